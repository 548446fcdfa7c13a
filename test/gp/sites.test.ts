import { expect, test } from "vitest";
import { fieldAt, ONE } from "../../src/gp/field.js";
import { sampleObservations } from "../../src/gp/observations.js";
import { gridSites, selectSites, siteBlocks, VALUE } from "../../src/gp/sites.js";
import { matrix, Random, range } from "../../src/linalg/index.js";
import { listSites } from "../support/dense.js";
import { observe, randomSites } from "../support/problems.js";

const grid = gridSites(matrix(2, 1, Float64Array.of(5, 6)), [0, 2], [VALUE, 0]);

test("a grid nests derivatives in outputs in points", () => {
  expect([...grid.point]).toEqual([0, 0, 0, 0, 1, 1, 1, 1]);
  expect([...grid.output]).toEqual([0, 0, 2, 2, 0, 0, 2, 2]);
  expect([...grid.derivative]).toEqual([-1, 0, -1, 0, -1, 0, -1, 0]);
  expect([...grid.first]).toEqual([0, 4, 8]);
});

test("a field acts on its own output alone", () => {
  expect([...fieldAt({ output: 2, field: ONE }, grid)]).toEqual([0, 0, 1, 0, 0, 0, 1, 0]);
});

test("a selection keeps its sites' meaning, and drops the points that it does not use", () => {
  const chosen = selectSites(grid, Int32Array.of(6, 4));
  expect(listSites(chosen)).toEqual([listSites(grid)[6], listSites(grid)[4]]);
  expect([chosen.points.rows, chosen.hasDerivatives]).toEqual([1, false]);
});

test.each([1, 4, 7, 1000])("blocks of about %i sites cover the set and split no point", (size) => {
  const sites = randomSites(21, "partial gradients", 1);
  const blocks = [...siteBlocks(sites, size)];
  expect(blocks.flatMap((block) => [...block])).toEqual([...range(0, sites.count)]);
  for (const block of blocks) {
    expect([...sites.first]).toContain(block[0]);
    expect(block.length).toBeLessThan(size + 3);
  }
});

test("a sample takes whole points, with their own values and noise", () => {
  const data = observe(randomSites(20, "full gradients", 1));
  const sample = sampleObservations(data, 15, new Random(1));
  const rows = ({ sites, values, knownNoise, noiseScale, noiseClass }) =>
    listSites(sites).map((site, i) => [
      site,
      values[i],
      knownNoise[i],
      noiseScale[i],
      noiseClass[i],
    ]);
  expect([...sample.sites.first]).toEqual([0, 3, 6, 9, 12, 15]);
  expect(rows(data)).toEqual(expect.arrayContaining(rows(sample)));
});
