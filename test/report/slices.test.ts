import { describe, expect, test } from "vitest";
import { fit } from "../../src/index.js";
import {
  contourFigure,
  profileFigure,
  sliceFigure,
  sweepFigure,
} from "../../src/report/figures/slices.js";
import { expectClose } from "../support/tolerance.js";
import {
  CHEAP,
  FINE,
  fieldModel,
  predictedAlong,
  rowsOf,
  traces,
  wideModel,
  wingModel,
  Z,
} from "./explored.js";

const [wing, field] = [await wingModel(), await fieldModel()];
const at = { alpha: 3, Re: 4e5, camber: 0.05, Mach: 0.3 };
const TOLERANCE = 1e-8;

function expectSlices(model, output, point, inputs) {
  const figure = sliceFigure(model, { output, at: point, inputs });
  for (const level of model.summary.levels.keys()) {
    for (const [k, input] of inputs.entries()) {
      const [line, band] = [traces(figure, "mean", level)[k], traces(figure, "band", level)[k]];
      const expected = predictedAlong(model, output, point, input, line.x, level);
      expectClose(line.y, expected.mean, TOLERANCE);
      expectClose(band.y, expected.band, TOLERANCE);
      expect(band.x).toEqual([...line.x, ...line.x.toReversed()]);
    }
  }
  expectClose(traces(figure, "markers")[0].y.at(-1), model.at(point)[output], TOLERANCE);
}

describe("slices", () => {
  test.each([
    ["exact", {}],
    ["sparse", { method: ["vfe", "exact"], inducing: 20 }],
    ["coupled", { coupling: "icm" }],
  ])("hold what predict gives at each level of a model that is %s", async (_, options) => {
    const model = await wingModel(options);
    for (const output of model.outputs) expectSlices(model, output, at, ["camber", "Re", "alpha"]);
  });

  test("hold what predict gives through principal components", () => {
    expect(field.summary.components).toBeDefined();
    expectSlices(field, "p7", { a: 0.2, b: 0.9 }, ["a", "b"]);
  });

  test("follow the point when only some of them change", () => {
    for (const alpha of [1, 2, 1]) expectSlices(wing, "CL", { ...at, alpha }, ["alpha", "camber"]);
  });

  test("are along the six most influential inputs", async () => {
    const { layout } = sliceFigure(await wideModel());
    const titles = Object.keys(layout)
      .filter((key) => key.startsWith("xaxis"))
      .map((key) => layout[key].title.text);
    expect(titles).toEqual(["x7", "x6", "x5", "x4", "x3", "x2"]);
  });

  test("of a log input are even in its logarithm, and reach past the data", () => {
    const figure = sliceFigure(wing, { inputs: ["Re"] });
    const logs = traces(figure, "mean")[0].x.map(Math.log10);
    expectClose(
      logs,
      logs.map((_, i) => 5 - 1 / 6 + ((7 / 3) * i) / (logs.length - 1)),
    );
    expect(figure.layout.xaxis.type).toBe("log");
  });

  test("are shaded past the data, and all over if another input is outside", () => {
    const shaded = (point) =>
      sliceFigure(wing, { inputs: ["alpha"], at: point }).layout.shapes.flatMap(({ x0, x1 }) => [
        x0,
        x1,
      ]);
    expectClose(shaded({ alpha: 11 }), [-10 / 12, 0, 10, 130 / 12]);
    expectClose(shaded({ camber: 0.07 }), [-10 / 12, 130 / 12]);
  });

  test("are shaded over a cheap level's range if that level is not used", async () => {
    const cheap = rowsOf(40, 2, 5, ([x, noise]) => ({ x: 2 * x, y: noise }));
    const fine = rowsOf(15, 1, 6, ([x]) => ({ x, y: Math.sin(5 * x) }));
    const model = await fit([cheap, fine], { inputs: ["x"], outputs: ["y"] });
    expect(model.summary.levels[1].outputs.y.rho).toBe(0);
    expect(sliceFigure(model).layout.shapes[1].x0).toBe(1);
  });

  test("show a training row that they pass through, and none far away", () => {
    for (const rows of [CHEAP, FINE]) {
      const { CL, CD, ...point } = rows[5];
      const [near] = traces(sliceFigure(wing, { inputs: ["camber"], at: point }), "markers");
      const own = near.x.findIndex((camber) => Math.abs(camber - point.camber) < 1e-9);
      expectClose(near.y[own], CL, TOLERANCE);
      expect(near.text[own]).toMatch(/ 6<br>CL/);
      for (const camber of near.x)
        expect(
          Math.abs(
            [...CHEAP, ...FINE].find((row) => Math.abs(row.camber - camber) < 1e-9).alpha -
              point.alpha,
          ),
        ).toBeLessThan(1);
    }
  });

  test("show every row when there is one input", async () => {
    const model = await fit(
      rowsOf(30, 1, 7, ([x]) => ({ x, y: x * x })),
      { inputs: ["x"], outputs: ["y"] },
    );
    expect(traces(sliceFigure(model), "markers")[0].x.slice(0, -1)).toHaveLength(30);
    expect(() => contourFigure(model)).toThrow(/needs two inputs/);
    expect(() => sweepFigure(model)).toThrow(/two different outputs/);
  });

  test("have no curve for a level that lacks the output", async () => {
    const model = await fit([CHEAP.map(({ CD, ...rest }) => rest), FINE], {
      inputs: ["alpha", "Re", "camber"],
      outputs: ["CL", "CD"],
    });
    expect(
      traces(sliceFigure(model, { output: "CD", inputs: ["alpha"] }), "mean").map(
        ({ meta }) => meta.level,
      ),
    ).toEqual([1]);
    const [line] = traces(
      sweepFigure(model, { along: "alpha", at: { Re: 4e5, camber: 0.05 } }),
      "reach",
      0,
    );
    expectClose(
      line.x,
      predictedAlong(model, "CD", at, "alpha", line.customdata, 0).mean,
      TOLERANCE,
    );
  });
});

test.each([
  ["mean", "CD", ["alpha", "Re"]],
  ["mean", "CD", ["camber", "alpha"]],
  ["sd", "CD_sd", ["Re", "alpha"]],
])("a contour of the %s holds %s over %s", (show, column, inputs) => {
  const [{ x, y, z }] = contourFigure(wing, { output: "CD", at, inputs, show }).data;
  const points = y.flatMap((up) =>
    x.map((across) => ({ ...at, [inputs[0]]: across, [inputs[1]]: up })),
  );
  expectClose(z.flat(), wing.predict(points)[column], TOLERANCE);
});

test("a sweep pairs two outputs' predictions, and is solid only inside the data", () => {
  const figure = sweepFigure(wing, { output: "CL", against: "CD", along: "alpha", at });
  for (const level of [0, 1]) {
    const [{ x, y, customdata: alphas }] = traces(figure, "reach", level);
    expectClose(x, predictedAlong(wing, "CD", at, "alpha", alphas, level).mean, TOLERANCE);
    expectClose(y, predictedAlong(wing, "CL", at, "alpha", alphas, level).mean, TOLERANCE);
    expect(traces(figure, "mean", level)[0].y).toEqual(
      y.map((value, i) => (Math.abs(alphas[i] - 5) <= 5.1 ? value : null)),
    );
  }
  const [crosses] = traces(figure, "intervals");
  const expected = predictedAlong(
    wing,
    "CL",
    at,
    "alpha",
    [0, 1, 2, 3, 4, 5, 6].map((k) => (10 * k) / 6),
  );
  expectClose(crosses.y, expected.mean, TOLERANCE);
  expectClose(
    crosses.error_y.array,
    expected.sd.map((sd) => Z * sd),
    TOLERANCE,
  );
});

test("a profile holds every output at the point", () => {
  const point = { a: 0.3, b: 0.6 };
  const [figure, predicted] = [profileFigure(field, { at: point }), field.at(point)];
  expectClose(
    traces(figure, "mean")[0].y,
    field.outputs.map((name) => predicted[name]),
  );
  expectClose(
    traces(figure, "band")[0].y.slice(0, 24),
    field.outputs.map((name) => predicted[name] + Z * predicted[`${name}_sd`]),
    TOLERANCE,
  );
});

test.each([sliceFigure, contourFigure, sweepFigure, profileFigure])(
  "%o is plain data that the caller may change",
  (make) => {
    const first = make(wing);
    const text = JSON.stringify(first);
    expect(JSON.parse(text)).toEqual(first);
    for (const { y } of first.data) y.fill(0);
    expect(JSON.stringify(make(wing))).toBe(text);
  },
);

test.each([
  [sliceFigure, { output: "CM" }, /no output "CM"/],
  [sliceFigure, { input: "alpha" }, /no option "input"/],
  [sliceFigure, { inputs: [] }, /must be a list of inputs/],
  [sliceFigure, { inputs: ["Mach"] }, /"Mach" is 0.3 in every row/],
  [sliceFigure, { at: { beta: 1 } }, /no input "beta"/],
  [sliceFigure, { at: { alpha: Number.NaN } }, /gives inputs a number/],
  [sliceFigure, { at: { Re: 0 } }, /must be above 0/],
  [contourFigure, { inputs: ["Re", "Re"] }, /two different inputs/],
  [contourFigure, { show: "variance" }, /mean or sd/],
  [sweepFigure, { against: "CL" }, /both are "CL"/],
])("%o refuses %j", (make, options, message) => {
  expect(() => make(wing, options)).toThrow(message);
});
