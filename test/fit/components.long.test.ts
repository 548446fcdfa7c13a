import { describe, expect, test } from "vitest";
import { fit } from "../../src/index.js";
import { mean } from "../../src/linalg/index.js";
import { shockField, smoothField, stations } from "../support/fields.js";
import { latinHypercube, tabulate, withSlopes } from "../support/functions.js";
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
    const model = await fit(table(40, shock), options);
    expect(model.summary.components).toBeDefined();
    const { outputs } = model.validate(table(200, shock));
    // The first release's components miss these by 9.3e-5, and the stations in the shock by far more.
    expect(mean(upstream.map((name) => outputs[name].rmse))).toBeLessThan(1e-4);
    expect(outputs.cp35.rmse).toBeGreaterThan(1e-2);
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
