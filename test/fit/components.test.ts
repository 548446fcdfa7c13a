import { Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { mean, Random } from "../../src/linalg/index.js";
import { assemble } from "../../src/model/assemble.js";
import { decodeModel } from "../../src/model/file.js";
import { createModel } from "../../src/model/model.js";
import { smoothField, stations, withGaps } from "../support/fields.js";
import { latinHypercube, rowsWhere, tabulate } from "../support/functions.js";
import { expectClose } from "../support/tolerance.js";
import { otherWarnings } from "../support/warnings.js";

const options = { inputs: ["x0", "x1"], outputs: ["cp*"] };
const field = stations(30, smoothField);
const table = (count, functions = field, noise = 0) =>
  tabulate(latinHypercube(count, 2, count), functions, noise);
const [train, truth] = [table(30), table(200)];
const scores = (validation, key) =>
  Object.values<object>(validation.outputs).map((own) => own[key]);
const average = (model, key, test = truth) => mean(scores(model.validate(test), key));

test("the mean and covariance are those of the stored components, mixed, plus the truncation", async () => {
  const finer = stations(30, (x, s) => 1.2 * smoothField(x, s) + x[0] * s);
  const model = await fit([table(25, field, 0.02), table(9, finer, 0.02)], {
    ...options,
    components: 3,
  });
  const { components, ...record } = decodeModel(model.toJSON());
  const inner = createModel(await assemble(record));
  const { loadings, scales, truncation } = components as NonNullable<typeof components>;
  const points = table(4, {});
  const mix = new Matrix(loadings)
    .mulRowVector(scales.map(({ scale }) => scale))
    .transpose()
    .kroneckerProduct(Matrix.eye(4));
  const atPoints = (values) => values.flatMap((value) => Array(4).fill(value));

  for (const [level, latent] of [
    [0, true],
    [1, false],
  ] as const) {
    const [own, parts] = [model, inner].map((one) => one.predict(points, { level, latent }));
    const mixed = mix.mmul(Matrix.columnVector(inner.outputs.flatMap((name) => [...parts[name]])));
    expectClose(
      model.outputs.flatMap((name) => [...own[name]]),
      mixed.add(Matrix.columnVector(atPoints(scales.map(({ offset }) => offset)))).to1DArray(),
    );
    const covariance = mix
      .mmul(new Matrix(inner.covariance(points, { level, latent })))
      .mmul(mix.transpose())
      .add(Matrix.diag(atPoints(scales.map(({ scale }, j) => scale ** 2 * truncation[level][j]))));
    expectClose(new Matrix(model.covariance(points, { level, latent })), covariance, 1e-10);
    expectClose(
      model.outputs.flatMap((name) => [...own[`${name}_sd`]]),
      covariance.diag().map(Math.sqrt),
      1e-10,
    );
  }
});

describe("gaps", () => {
  test("missing cells cost little, and a row with one value does no harm", async () => {
    const random = new Random(1);
    const gappy = withGaps(train, (j, row) => (row === 7 ? j > 0 : random.uniform() < 0.1));
    const [model, whole] = await Promise.all(
      [gappy, rowsWhere(train, (row) => row !== 7)].map((one) => fit(one, options)),
    );
    expect(average(model, "nrmse")).toBeLessThan(1.5 * average(whole, "nrmse"));
    expect(average(model, "coverage95")).toBeGreaterThan(0.9);
    expect(model.validate().outputs.cp3.count).toBe(gappy.cp3.filter(Number.isFinite).length);
  });

  test("a few taps on the fine level correct every station", async () => {
    const finer = stations(30, (x, s) => 1.2 * smoothField(x, s) + 0.2 * x[0] * Math.cos(3 * s));
    const taps = withGaps(table(10, finer), (j) => j % 3 !== 0);
    const model = await fit([train, taps], options);
    expect(model.summary.warnings).toEqual([
      expect.stringContaining("inferred from the other outputs"),
    ]);
    const untapped = withGaps(table(200, finer), (j) => j % 3 === 0);
    const asCoarse = await fit(train, options);
    expect(average(model, "rmse", untapped)).toBeLessThan(
      0.1 * average(asCoarse, "rmse", untapped),
    );
    expect(average(model, "coverage95", untapped)).toBeGreaterThan(0.9);
  });

  test("one tap is too few to stand for the rest", async () => {
    const few = stations(13, smoothField);
    const model = await fit([table(15, few), withGaps(table(6, few), (j) => j > 0)], options);
    expect(model.summary.components).toBeUndefined();
  });
});

describe("the choice", () => {
  const small = table(15, stations(13, smoothField));
  const unrelated = table(
    20,
    Object.fromEntries(
      Array.from({ length: 13 }, (_, j) => [
        `cp${j}`,
        ([a, b]) => Math.sin((5 + 4 * j) * a + 7 * j * b),
      ]),
    ),
  );
  const quick = { ...options, kernel: "gaussian" } as const;

  test.each([
    ["13 redundant outputs", small, {}, true],
    ["12 of them", table(15, stations(12, smoothField)), {}, false],
    ["3 of them, when asked", small, { outputs: ["cp1", "cp2", "cp3"], components: "auto" }, true],
    ["13 unrelated outputs", unrelated, {}, false],
    ["a given noise", small, { noise: 0 }, false],
    ["fixed values", small, { fixed: { variance: 1 } }, false],
  ])("%s", async (_name, data, own, expected) => {
    const { summary } = await fit(data, { ...quick, ...own } as never);
    expect(summary.components !== undefined).toBe(expected);
  });

  test.each([
    [small, { coupling: "lmc", rank: 2 }, /"lmc" takes at most 12 outputs/],
    [unrelated, { coupling: "icm" }, /no principal components in common/],
    [rowsWhere(small, (row) => row < 4), { components: 6 }, /only 3 directions/],
  ])("what cannot be had as asked is told (%#)", async (data, own, message) => {
    const model = await fit(data, { ...quick, ...own } as never);
    expect(otherWarnings(model)).toEqual([expect.stringMatching(message)]);
  });

  test.each([
    [{ components: 3, noise: 0.1 }, /"components" cannot go with "noise"/],
    [{ components: "auto", fixed: { mean: 0 } }, /cannot go with "fixed"/],
    [{ components: 2, indirect: { evaluate: () => undefined } }, /"indirect.evaluate"/],
    [{ coupling: "icm", noise: 0 }, /over 12 outputs .* cannot go with "noise"/],
    [{ components: 3, coupling: "independent" }, /cannot go with coupling "independent"/],
    [{ components: 14 }, /at most the number of outputs, 13/],
    [{ components: 0 }, /auto, or a whole number above 0/],
    [{ rank: 3 }, /Give their number as "components"/],
  ])("%j is refused", (own, message) =>
    expect(fit(small, { ...options, ...own } as never)).rejects.toMatchObject({
      code: "invalid-option",
      message: expect.stringMatching(message),
    }),
  );
});
