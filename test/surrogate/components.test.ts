import { Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { mean, Random } from "../../src/linalg/index.js";
import { assemble } from "../../src/surrogate/assemble.js";
import { decodeModel } from "../../src/surrogate/file/decode.js";
import { createModel } from "../../src/surrogate/model.js";
import { shockField, smoothField, stations, withGaps } from "../support/fields.js";
import { latinHypercube, rowsWhere, tabulate, withSlopes } from "../support/functions.js";
import { expectClose } from "../support/tolerance.js";

const options = { inputs: ["x0", "x1"], outputs: ["cp*"] };
const apart = { ...options, coupling: "independent" } as const;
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

describe("accuracy", () => {
  test("a smooth field takes few components, and is predicted as well as by separate models", async () => {
    const fractions: number[] = [];
    const model = await fit(train, {
      ...options,
      onProgress: ({ fraction }) => fractions.push(fraction),
    });
    expect(model.outputs).toEqual(Object.keys(field));
    expect(model.summary.components?.count).toBeLessThan(13);
    expect(model.summary.components?.explained).toBeGreaterThan(0.999);
    expect(Object.keys(model.summary.levels[0].outputs)).toContain("pc1");
    expect(model.summary.warnings).toEqual([]);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    const separate = await fit(train, apart);
    expect(separate.summary.components).toBeUndefined();
    expect(average(model, "nrmse")).toBeLessThan(1.1 * average(separate, "nrmse"));
    expect(average(model, "coverage95")).toBeGreaterThan(0.9);
  });

  test("a shock does not spoil the stations that it never reaches", async () => {
    const shock = stations(60, shockField);
    const upstream = ["cp3", "cp9", "cp15"];
    const [model, separate] = await Promise.all(
      [options, { ...apart, outputs: upstream }].map((own) => fit(table(40, shock), own)),
    );
    expect(model.summary.components).toBeDefined();
    const [got, wanted] = [model, separate].map((one) => {
      const { outputs } = one.validate(table(200, shock));
      return mean(upstream.map((name) => outputs[name].rmse));
    });
    expect(got).toBeLessThan(2 * wanted);
    expect(average(model, "coverage95", table(200, shock))).toBeGreaterThan(0.9);
  });

  test("intervals hold when the basis is cut hard, and leave-one-out sees the cut", async () => {
    const model = await fit(table(50), { ...options, components: 2 });
    const error = average(model, "nrmse");
    expect(error).toBeGreaterThan(0.05);
    expect(average(model, "coverage95")).toBeGreaterThan(0.92);
    expect(average(model, "coverage95")).toBeLessThan(0.98);
    const held = model.validate();
    expect(scores(held, "count")).toEqual(Array(30).fill(50));
    expect(Math.abs(Math.log(mean(scores(held, "nrmse")) / error))).toBeLessThan(0.2);
    const left = mean(scores(model.validate(truth), "nrmse").map((value) => value ** 2));
    expect((1 - Number(model.summary.components?.explained)) / left).toBeCloseTo(1, 0);
  });

  test("an unrelated output keeps the model that it would have alone, and a constant stays so", async () => {
    const mixed = {
      ...field,
      cpOdd: ([a, b]) => Math.sin(17 * a) * Math.cos(13 * b),
      cpFlat: () => 0.1,
    };
    const model = await fit(table(30, mixed), options);
    expect(model.summary.components?.separate).toEqual(["cpOdd"]);
    const alone = await fit(table(30, mixed), { ...options, outputs: ["cpOdd"] });
    const [got, wanted] = [model, alone].map((one) => one.predict(truth));
    for (const name of ["cpOdd", "cpOdd_sd"]) expectClose(got[name], wanted[name], 1e-9);
    expect(model.validate().outputs.cpOdd.nlpd).toBeCloseTo(alone.validate().outputs.cpOdd.nlpd, 8);
    expectClose(got.cpFlat, Array(200).fill(0.1));
    expect(Math.max(...got.cpFlat_sd)).toBeLessThan(1e-9);
  });

  test("derivatives cut the error, and are left out with a warning if only some outputs have them", async () => {
    const full = withSlopes(latinHypercube(10, 2, 1), field);
    const own = { ...options, components: 6 };
    const [helped, plain] = await Promise.all([
      fit(full, own),
      fit(full, { ...own, gradients: "ignore" }),
    ]);
    expect(average(helped, "nrmse")).toBeLessThan(0.4 * average(plain, "nrmse"));
    const { derivatives = {} } = helped.validate(withSlopes(latinHypercube(40, 2, 2), field));
    expect(mean(Object.values(derivatives).map((one) => one.coverage95))).toBeGreaterThan(0.85);
    const { "dcp4/dx1": _, ...partial } = full;
    expect((await fit(partial, own)).summary.warnings).toEqual([
      expect.stringContaining("some derivatives were left out"),
    ]);
  });

  test("known noise is kept out of the intervals of the function", async () => {
    const sd = Object.keys(field).map((name) => [`${name}_sd`, Array(80).fill(0.05)]);
    const model = await fit({ ...table(80, field, 0.05), ...Object.fromEntries(sd) }, options);
    const predicted = model.predict(truth);
    expect(mean(model.outputs.map((name) => mean(predicted[`${name}_sd`])))).toBeLessThan(0.035);
    expect(average(model, "coverage95")).toBeGreaterThan(0.9);
    expect(mean(scores(model.validate(), "coverage95"))).toBeGreaterThan(0.92);
  });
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
    const { summary } = await fit(data, { ...quick, ...own } as never);
    expect(summary.warnings).toEqual([expect.stringMatching(message)]);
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
