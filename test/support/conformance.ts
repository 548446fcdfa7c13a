import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { beforeAll, expect, test } from "vitest";
import { fit, loadModel, type Model } from "../../src/index.js";
import { latinHypercube, tabulate } from "./functions.js";
import { expectClose } from "./tolerance.js";

/** New units for the kth input or output: value → offset + factor · value. */
const inputUnit = (k) =>
  [
    { factor: 3e6, offset: 1e6 },
    { factor: 1e-3, offset: 0 },
    { factor: 57.3, offset: -20 },
  ][k % 3];
const outputUnit = (k) =>
  [
    { factor: 1.8, offset: 320 },
    { factor: 1e-4, offset: 0 },
    { factor: 7e5, offset: -1e5 },
  ][k % 3];

function unitOf(name, { inputs, outputs }) {
  if (inputs.includes(name)) return inputUnit(inputs.indexOf(name));
  if (outputs.includes(name)) return outputUnit(outputs.indexOf(name));
  const [, of, by] = /^d(.+)\/d(.+?)(_sd)?$/.exec(name) ?? [];
  const factor = (other) => unitOf(other, { inputs, outputs }).factor;
  return { factor: of ? factor(of) / factor(by) : factor(name.replace(/_sd$/, "")), offset: 0 };
}

function convert(table, names, back = false) {
  return Object.fromEntries(
    Object.entries<number[]>(table).map(([name, values]) => {
      const { factor, offset } = unitOf(name, names);
      return [
        name,
        Array.from(values, (value) => (back ? (value - offset) / factor : offset + factor * value)),
      ];
    }),
  );
}

/**
 * What every model must do, as tests in the enclosing `describe`. Inputs are x0, x1, … on the unit
 * box. `inOtherUnits` gives the options that must be restated when the units change. It gives a
 * function that, within a test, gives the model. `custom` replaces `fit`, for a kind of model that no
 * file can hold.
 */
export function conforms(tables, options, inOtherUnits = (_unitOf) => ({}), custom?) {
  const train = custom ?? fit;
  const { inputs, outputs } = options;
  const points = tabulate(latinHypercube(7, inputs.length, 99), {});
  const everything = { gradients: true, sdGradients: true } as const;
  const levels = tables.map((_, level) => level);
  let model: Model;
  beforeAll(async () => {
    model = await train(tables, options);
  });

  test("derivatives of the mean and its deviation match finite differences", () => {
    const step = 2e-4;
    for (const level of levels) {
      const predicted = model.predict(points, { ...everything, level });
      for (const input of inputs) {
        const [far, near, behind, farBehind] = [2, 1, -1, -2].map((steps) =>
          model.predict(
            { ...points, [input]: points[input].map((x) => x + steps * step) },
            { level },
          ),
        );
        for (const name of outputs.flatMap((output) => [output, `${output}_sd`])) {
          const slopes = near[name].map(
            (_, i) =>
              (8 * (near[name][i] - behind[name][i]) - far[name][i] + farBehind[name][i]) /
              (12 * step),
          );
          expectClose(predicted[`d${name}/d${input}`], slopes, name.endsWith("_sd") ? 2e-3 : 1e-5);
        }
      }
    }
  });

  test("variances are positive at the data, between them and far away, and noise adds to them", () => {
    const far = Object.fromEntries(inputs.map((name) => [name, [-30, 1e4]]));
    for (const where of [tables.at(-1), points, far]) {
      const [noisy, latent] = [false, true].map((flag) => model.predict(where, { latent: flag }));
      for (const output of outputs) {
        expect(noisy[output].every(Number.isFinite)).toBe(true);
        for (const [i, sd] of latent[`${output}_sd`].entries()) {
          expect(sd).toBeGreaterThan(0);
          expect(noisy[`${output}_sd`][i]).toBeGreaterThanOrEqual(sd);
        }
      }
    }
  });

  test("the joint covariance is positive semi-definite, with the variances on its diagonal", () => {
    const covariance = new Matrix(model.covariance(points, { latent: true }));
    const predicted = model.predict(points, { latent: true });
    const sd = outputs.flatMap((output) => [...predicted[`${output}_sd`]]);
    const correlation = covariance.divRowVector(sd).divColumnVector(sd);
    expectClose(
      correlation.diag(),
      sd.map(() => 1),
      1e-9,
    );
    const { realEigenvalues } = new EigenvalueDecomposition(correlation, { assumeSymmetric: true });
    expect(Math.min(...realEigenvalues)).toBeGreaterThan(-1e-6);
  });

  test("a batch equals its single points", () => {
    const batch = model.predict(points, everything);
    const singles = points[inputs[0]].map((_, i) =>
      model.at(Object.fromEntries(inputs.map((name) => [name, points[name][i]])), everything),
    );
    expect(Object.keys(singles[0])).toEqual(Object.keys(batch));
    for (const name of Object.keys(batch))
      expectClose(
        singles.map((single) => single[name]),
        batch[name],
        1e-9,
      );
  });

  const saves = custom ? () => {} : test;
  saves("saving and loading changes nothing", async () => {
    const text = JSON.stringify(model);
    const again = await loadModel(JSON.parse(text));
    for (const level of levels) {
      expect(again.predict(points, { ...everything, level })).toEqual(
        model.predict(points, { ...everything, level }),
      );
    }
    expect(again.summary).toEqual(model.summary);
    expect(again.validate()).toEqual(model.validate());
    expect(JSON.parse(JSON.stringify(again))).toEqual(JSON.parse(text));
  });

  test("a change of units changes nothing", async () => {
    const restated = { ...options, ...inOtherUnits((name) => unitOf(name, options)) };
    const other = await train(
      tables.map((table) => convert(table, options)),
      restated,
    );
    const actual = convert(
      other.predict(convert(points, options), { gradients: true }),
      options,
      true,
    );
    for (const [name, expected] of Object.entries<number[]>(
      model.predict(points, { gradients: true }),
    )) {
      expectClose(actual[name], expected, name.endsWith("_sd") ? 1e-3 : 1e-5);
    }
  });
  return () => model;
}
