import { describe, expect, test } from "vitest";
import { FAMILIES, fitPanel, type Panel } from "../../examples/methods/panels.js";
import { evenly, SPAN, VIEW } from "../../examples/methods/problem.js";
import { mean } from "../../src/linalg/index.js";
import { METHODS } from "../../src/model/method-names.js";

const PANELS = Object.values(FAMILIES).flat();
const fitted = (name: string) => fitPanel(PANELS.find(({ method }) => method === name) as Panel);

/** The function's standard deviation at the page's edge, as a share of the prior's. */
async function farShare(method: string): Promise<number> {
  const model = await fitted(method);
  const prior = Math.sqrt(model.summary.levels[0].outputs.y.variance);
  return model.at({ x: VIEW[0] }, { latent: true }).y_sd / prior;
}

describe("the methods example", () => {
  test("has one panel for each method", () => {
    expect(PANELS.map(({ method }) => method).sort()).toEqual([...METHODS].sort());
  });

  test("shows the variance of sor collapse away from the data, and not that of dtc", async () => {
    expect(await farShare("sor")).toBeLessThan(0.05);
    expect(await farShare("dtc")).toBeCloseTo(1, 2);
  });

  test("shows poe's eight experts √8 times too sure, and not bcm's", async () => {
    expect(await farShare("poe")).toBeCloseTo(1 / Math.sqrt(8), 2);
    expect(await farShare("bcm")).toBeCloseTo(1, 2);
  });

  test("shows the band of fitc follow the noise, and not that of vfe", async () => {
    const ratio = async (method: string) => {
      const model = await fitted(method);
      const width = (span: number[]) => mean(model.predict({ x: evenly(span, 50) }).y_sd);
      return width([6, 10]) / width([0, 4]);
    };
    expect(await ratio("fitc")).toBeGreaterThan(3);
    expect(await ratio("vfe")).toBeLessThan(1.3);
  });

  test("shows the mean of local jump, and not that of rbcm", async () => {
    const largestStep = async (method: string) => {
      const { y } = (await fitted(method)).predict({ x: evenly(SPAN, 4001) });
      return Math.max(...y.subarray(1).map((value, i) => Math.abs(value - y[i])));
    };
    expect(await largestStep("local")).toBeGreaterThan(0.2);
    expect(await largestStep("rbcm")).toBeLessThan(0.02);
  });
});
