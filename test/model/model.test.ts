import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { fit, loadModel } from "../../src/index.js";
import { latinHypercube, tabulate, waves } from "../support/functions.js";
import { expectClose } from "../support/tolerance.js";

const functions = { y: waves, z: ([a, b]) => 100 * a * b };
const sample = (count) => tabulate(latinHypercube(count, 2, count), functions, 0.05);
const options = { inputs: ["x0", "x1"], outputs: ["y", "z"] } as const;
const model = await fit([sample(60), sample(14)], options);
const points = { x0: [0.2, 0.25, 0.9], x1: [0.3, 0.3, 0.6] };
const saved = () => JSON.parse(JSON.stringify(model));

test("a prediction lists inputs, then means and deviations, then derivatives", () => {
  expect(Object.keys(model.predict(points, { gradients: true }))).toEqual(
    "x0 x1 y y_sd z z_sd dy/dx0 dy/dx1 dz/dx0 dz/dx1".split(" "),
  );
  expect(model.predict({ x0: [], x1: [] }).y).toHaveLength(0);
});

test("the deviation includes the fitted noise unless it is latent", () => {
  const [noisy, latent] = [false, true].map((flag) => model.predict(points, { latent: flag }).y_sd);
  const { noise } = model.summary.levels[1].outputs.y;
  expectClose(
    noisy,
    latent.map((sd) => Math.hypot(sd, noise)),
  );
});

test("a level's prediction is that of its own table", async () => {
  const alone = await fit(sample(60), options);
  expectClose(model.predict(points, { level: 0 }).y, alone.predict(points).y, 1e-6);
});

test("many points, over several blocks, equal the same points alone", () => {
  const many = tabulate(latinHypercube(1300, 2, 1), {});
  const [all, last] = [model.predict(many), model.at({ x0: many.x0[1299], x1: many.x1[1299] })];
  expectClose([all.y[1299], all.y_sd[1299]], [last.y, last.y_sd], 1e-9);
});

test("draws are seeded, and have the posterior's mean and covariance", () => {
  const query = { outputs: ["y"], latent: true } as const;
  const draws = model.draw(points, { ...query, count: 20_000, seed: 3 });
  expect(model.draw(points, { ...query, seed: 3 })[0]).toEqual(draws[0]);
  expect(model.draw(points, { ...query, seed: 4 })[0]).not.toEqual(draws[0]);
  const deviations = new Matrix(draws.map(({ y }) => [...y])).subRowVector([
    ...model.predict(points).y,
  ]);
  expectClose(
    deviations.transpose().mmul(deviations).div(20_000),
    new Matrix(model.covariance(points, query)),
    0.04,
  );
});

test("a latent draw has one value at a repeated point", () => {
  const [{ y }] = model.draw({ x0: [0.4, 0.4], x1: [0.7, 0.7] }, { latent: true });
  expectClose(y[0], y[1], 1e-6);
});

test("points outside the data get one warning for each input, and points inside none", () => {
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  model.predict(points, { onWarning });
  expect(warnings).toEqual([]);
  model.predict({ x0: [0.5, 1.5, -2], x1: [0.5, 0.5, 0.5] }, { onWarning });
  model.at({ x0: 0.5, x1: 7 }, { onWarning });
  expect(warnings).toEqual([
    expect.stringMatching(/row 2: x0 = 1.5 is outside the data .*1 more row/),
    expect.stringMatching(/x1 = 7 is outside/),
  ]);
});

test.each([
  [() => model.predict({ x0: [0.1] }), /no column "x1"/],
  [
    () => model.predict({ x0: [0.1, Number.NaN], x1: [0, 0] }),
    /row 2, column "x0": the cell is empty/,
  ],
  [() => model.at({ x0: 0.1 } as never), /no column "x1"/],
  [() => model.predict(points, { level: 2 }), /levels are 0 to 1/],
  [() => model.predict(points, { gradient: true } as never), /no option "gradient"/],
  [() => model.covariance(points, { outputs: ["w"] } as never), /no output "w"/],
  [() => model.covariance(sample(3000)), /past the limit/],
  [() => model.validate(points), /no column "y"/],
])("a bad query is refused (case %#)", (query, message) => {
  expect(query).toThrow(
    expect.objectContaining({ name: "AerokrigError", message: expect.stringMatching(message) }),
  );
});

test("a model cannot be changed through its data, its results or its file", async () => {
  const table = { x0: Float64Array.from(sample(14).x0), y: Float64Array.from(sample(14).y) };
  const own = await fit(table, { inputs: ["x0"], outputs: ["y"] });
  const before = JSON.stringify(own);
  table.y.fill(0);
  own.predict(table).x0.fill(0);
  (own.toJSON() as { inputs: string[] }).inputs.push("x1");
  expect(() => (own.inputs as string[]).push("x1")).toThrow(TypeError);
  expect(table.x0[0]).not.toBe(0);
  expect(JSON.stringify(own)).toBe(before);
});

test("the file does not grow with a sparse level's rows", async () => {
  const size = async (count) =>
    JSON.stringify(
      await fit(sample(count), { ...options, outputs: ["y"], kernel: "matern52", inducing: 30 }),
    ).length;
  expect((await size(20_000)) / (await size(1000))).toBeLessThan(1.01);
});

test("a file opens whatever the order of its keys", async () => {
  const reordered = Object.fromEntries(Object.entries(saved()).reverse());
  expect((await loadModel(reordered)).predict(points)).toEqual(model.predict(points));
});

test.each([
  ["another kind of JSON", () => ({ a: 1 }), /not an aerokrig model/],
  ["null", () => null, /not an aerokrig model/],
  ["unparsed text", () => JSON.stringify(model), /parsed JSON/],
  ["a newer version", () => ({ ...saved(), version: 99 }), /newer.*Upgrade/],
  [
    "an edited number",
    () => ({
      ...saved(),
      inputScales: [
        { offset: 0, scale: 1 },
        { offset: 0, scale: 1 },
      ],
    }),
    /damaged or was edited/,
  ],
  [
    "a missing level",
    () => ({ ...saved(), levels: saved().levels.slice(1) }),
    /damaged or was edited/,
  ],
])("%s is refused as a model", async (_name, file, message) => {
  await expect(loadModel(file())).rejects.toMatchObject({
    code: "invalid-model",
    message: expect.stringMatching(message),
  });
});
