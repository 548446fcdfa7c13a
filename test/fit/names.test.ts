import { expect, test } from "vitest";
import { chooseNames } from "../../src/fit/reading/names.js";
import { fit, loadModel } from "../../src/index.js";
import { openColumns } from "../../src/table/columns.js";
import { findSlopeColumn, unusedSlopeColumns } from "../../src/table/slope-columns.js";

const x = [1, 2, 3, 4, 5, 6];
const lift = x.map((value) => 2 + Math.sin(value));
const slope = x.map(Math.cos);
const sd = x.map(() => 0.05);
const roll = x.map((value) => -value);
const QUICK = { kernel: "gaussian", coupling: "independent" } as const;

const open = (...names: string[]) =>
  openColumns(Object.fromEntries(names.map((name, k) => [name, [k]])), "t");

test("case and padding change nothing, and results are spelled as asked", async () => {
  const options = { ...QUICK, inputs: ["Re"], outputs: ["CL"], log: ["Re"] };
  const clean = await fit({ Re: x, CL: lift, CL_sd: sd, "dCL/dRe": slope }, options);
  const messy = await fit(
    { DCL_DRE: slope, " cl ": lift, Cl_SD: sd, re: x },
    { ...options, log: ["RE"] },
  );
  expect(messy.predict({ "rE ": [2.5] })).toEqual(clean.predict({ Re: [2.5] }));
  expect({ ...messy.at({ re: 2.5 } as never) }).toEqual({ ...clean.at({ Re: 2.5 }) });
  expect(messy.validate({ RE: x, cl: lift, "dcl/dre": slope })).toEqual(
    clean.validate({ Re: x, CL: lift, "dCL/dRe": slope }),
  );
  expect(Object.keys(messy.draw({ re: [2] }, { outputs: ["cl"] })[0])).toEqual(["Re", "cl"]);
});

test("beside Cl, CL takes only what is its own, and cl is ambiguous", () => {
  const table = open("x", "CL", "Cl", "Cl_sd", "dCl/dx", "DCL/DX");
  expect([table.numbers("CL")[0], table.numbers(" Cl")[0], table.has("CL_sd")]).toEqual([
    1,
    2,
    false,
  ]);
  expect(table.resolve(findSlopeColumn(table, "CL", "x") ?? "")).toBe("DCL/DX");
  expect(unusedSlopeColumns(table, ["X"], ["CL"])).toEqual([]);
  expect(() => table.numbers("cl")).toThrow('"cl" is ambiguous: it could be any of "CL", "Cl"');
  const unclear = open("CL", "Cl", "cl_sd");
  expect(unclear.has("CL_sd")).toBe(true);
  expect(() => unclear.numbers("CL_sd")).toThrow('"cl_sd" is not taken for it');
});

test("a level's lone Cl is CL only if no level has both", async () => {
  const options = { ...QUICK, inputs: ["x"], outputs: ["CL"] };
  const high = { x, Cl: lift };
  expect((await fit([{ x, CL: lift }, high], options)).at({ x: 2 }).CL).toBeCloseTo(lift[1], 2);
  await expect(fit([{ x, CL: lift, Cl: roll }, high], options)).rejects.toThrow(
    'table 1: there is no column "CL", and "Cl" is not taken for it',
  );
});

test("two names never share a column", async () => {
  await expect(fit({ x, CL: lift }, { inputs: ["x"], outputs: ["CL", "Cl"] })).rejects.toThrow(
    'no column "Cl"',
  );
  const table = { t: x, T: slope, y: lift };
  const options = { ...QUICK, inputs: ["t", "T"], outputs: ["y"] };
  const model = await fit(table, options);
  expect(() => model.at({ t: 1 })).toThrow('no column "T"');
  await expect(fit(table, { ...options, method: "vfe", inducing: { t: [1, 2] } })).rejects.toThrow(
    'both "t" and "T"',
  );
  await expect(
    fit({ x, CL: lift, Cl: lift }, { inputs: ["x"], outputs: ["C*"], log: ["cl"] }),
  ).rejects.toThrow('any of "CL", "Cl"');
});

test("patterns ignore case only if nothing fits as spelled, and skip companions", () => {
  const tables = [
    open("DV1", "DV2", "camber", "CL", "cl_SD", "Dcl/Ddv1"),
    open("dV2", "dV1", "CD"),
  ];
  expect(chooseNames(tables, { inputs: ["d*1", "dv*", "Dv2"], outputs: ["C*"] })).toEqual({
    inputs: ["dV1", "Dv2"],
    outputs: ["CL", "CD"],
  });
});

test("50,000 columns are matched without comparing every pair", () => {
  const names = Array.from({ length: 25_000 }, (_, k) => [`P${k}`, `dp${k}/dX`]).flat();
  const table = openColumns(Object.fromEntries(["x", ...names].map((name) => [name, [0]])), "t");
  const { inputs, outputs } = chooseNames([table], { inputs: ["x"], outputs: ["*"] });
  expect([outputs.length, unusedSlopeColumns(table, inputs, outputs)]).toEqual([25_000, []]);
});

test.each([
  ["__proto__", "y"],
  ["x", "__proto__"],
])("%s and %s are just columns, through the model file", async (input, output) => {
  const fitted = await fit(
    { [input]: x, [output]: lift },
    { ...QUICK, inputs: [input], outputs: [output], noise: 0 },
  );
  const model = await loadModel(JSON.parse(JSON.stringify(fitted)));
  const predicted = model.predict([{ [input]: 2 }]);
  expect(Object.keys(predicted)).toEqual([input, output, `${output}_sd`]);
  expect(predicted[output][0]).toBeCloseTo(lift[1], 4);
  expect(model.at({ [input]: 2 })[output]).toBeCloseTo(lift[1], 4);
  expect(Object.keys(model.validate().outputs)).toEqual([output]);
});
