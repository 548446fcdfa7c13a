import { expect, test } from "vitest";
import { lines, readTree, su2Flow, towards } from "./campaigns.js";

const RESULT = { "out.csv": "CL,CD\n0.5,0.02" };
const described = (recipe, cases) =>
  readTree({ "cases.json": JSON.stringify({ results: { file: "out.csv" }, ...recipe }), ...cases });
const rowOf = ({ table }, row = 0) =>
  Object.fromEntries(
    Object.entries(table).flatMap(([name, cells]) => (name === "case" ? [] : [[name, cells[row]]])),
  );

test.each([
  [
    "assignments",
    (x) => `# mach = 9\nmach = ${x} ! cruise\ntitle = "a = 3 # b"\nfixed = 1`,
    { mach: 0.5 },
  ],
  ["colons", (x) => `flow:\n  Mach number: ${x}\n`, { "Mach number": 0.5 }],
  ["spaces, with a unit", (x) => `speed   ${x} m/s\r\n`, { speed: 0.5 }],
  ["a decimal comma", (x) => `mach = ${String(x).replace(".", ",")}`, { mach: 0.5 }],
  ["a shell's variables", (x) => `export MACH="${x}"`, { MACH: 0.5 }],
  ["a namelist", (x) => `&flow re=1.d6, mach=${x}d0, x(2)=${x} /`, { mach: 0.5, x_2: 0.5 }],
  ["a list", (x) => `twist = [${x}, 2, -${x}]`, { twist_1: 0.5, twist_3: -0.5 }],
  ["sections", (x) => `[wing]\nspan=${x}\n[tail]\nspan=1\narm=${x}`, { wing_span: 0.5, arm: 0.5 }],
  [
    "JSON",
    (x) => `{ "flow": { "mach": ${x}, }, "dv": [1, "${x}"] // c\n}`,
    { mach: 0.5, dv_2: 0.5 },
  ],
  ["UTF-16", (x) => Buffer.from(`\ufeffmach = ${x}\r\n`, "utf16le"), { mach: 0.5 }],
])("the settings that vary are read from %s", async (_, content, expected) => {
  const made = (x) => ({ ...RESULT, input: content(x) });
  const read = await described({ parameters: { file: "input" } }, { a: made(0.5), b: made(0.75) });
  expect(rowOf(read)).toEqual({ ...expected, CL: 0.5, CD: 0.02 });
});

test("a folder's name gives numbers, and one that does not fit is a failed run", async () => {
  const cases = { "M0.7_a-2.5": RESULT, M0p8_am3: RESULT, M1_a4e0: RESULT, "M1_a4.old": RESULT };
  const { column, warnings } = await described({ parameters: { name: "M{mach}_a{alpha}" } }, cases);
  expect([column("mach"), column("alpha")]).toEqual([
    [0.7, 0.8, Number.NaN, 1],
    [-2.5, -3, Number.NaN, 4],
  ]);
  expect(warnings).toEqual(['M1_a4.old failed: its name does not fit "M{mach}_a{alpha}".']);
});

test("a table of designs is matched by name or by number, and never by order", async () => {
  const { column, columns, warnings } = await described(
    { parameters: { table: "designs.csv", key: "run" }, folders: "d*" },
    {
      "designs.csv": "run,x,section\n3,30,rae\ndone,10,naca\n2,20,rae\n",
      d_003: RESULT,
      d_004: RESULT,
      done: RESULT,
      plots: {},
    },
  );
  expect([column("x"), columns.labels("section")]).toEqual([
    [30, Number.NaN, 10],
    ["rae", "", "naca"],
  ]);
  expect(warnings).toEqual(["d_004 failed: designs.csv has no row for it."]);
});

test("a pattern takes the last line of a log that fits, in any spelling of a number", async () => {
  const log = `dCL = 9 CD = 9\n CL = 0.1   CD = 0.3\n\x1b[1mFinal:  CL=-1.25D-01  (ok) CD =  2.0E-2.\x1b[0m\ndCL = 7 CD = 7\n`;
  const results = { file: "{case}-*.out", pattern: "CL = {CL} * CD = {CD}" };
  const read = await described(
    { results },
    {
      a: { "a-9.out": "CL = 1 CD = 1", "a-10.out": log },
      b: { "b-1.out": "CL = NaN CD = NaN" },
      c: { "c-1.out": "start" },
    },
  );
  expect(rowOf(read)).toEqual({ CL: -0.125, CD: 0.02 });
  expect(read.warnings).toEqual([
    expect.stringMatching(/^b failed: it diverged/),
    expect.stringMatching(/^c failed: it crashed or is still running: no line of c-1\.out fits/),
  ]);
});

test.each([
  ["a JSON object", '{ "CL": 0.5, "dCL/dx": 2, "solver": "x" }'],
  ["assignments", "# Results\nCL = 0.5\ndCL/dx = 2\n"],
  ["JSON rows", '[{ "CL": 0.4, "dCL/dx": 1 }, { "CL": 0.5, "dCL/dx": 2 }]'],
  ["a table with a label", "name CL dCL/dx\nflap 0.4 1\ntotals_1 0.5 2\n"],
])("results may be %s", async (_, out) => {
  expect(rowOf(await described({ results: { file: "out" } }, { a: { out } }))).toEqual({
    CL: 0.5,
    "dCL/dx": 2,
  });
});

test("a history must have settled, unless the recipe says otherwise", async () => {
  const history = (value) => ({
    "out.csv": `iter,residual,C_L\n${lines(200, (k) => [k, 1 / (k + 1), value(k)])}`,
  });
  const cases = {
    cycle: history((k) => 2 + Math.sin((Math.PI * k) / 10)),
    drift: history((k) => 1 + k / 1e4),
    steady: history(towards(3)),
  };
  const read = (more) => described({ results: { file: "out.csv", ...more } }, cases);
  const { table, column } = await read({ columns: { CL: "c_l" } });
  expect(Object.keys(table)).toEqual(["case", "CL", "CL_sd"]);
  expect(column("CL")).toEqual([expect.closeTo(2, 6), Number.NaN, 3]);
  expect(column("CL_sd")[0]).toBeCloseTo(Math.SQRT1_2, 2);
  const lenient = await described({ tolerance: 0.01 }, cases);
  for (const one of [lenient, await read({ history: false })])
    expect(one.column("C_L")[1]).toBeCloseTo(1.0199, 10);
});

test("a run without its sign of having finished has failed", async () => {
  const { column, warnings } = await described(
    { finished: { file: "log", pattern: "Normal end" } },
    { a: { ...RESULT, log: "Normal  end" }, b: { ...RESULT, log: "step 3" }, c: RESULT },
  );
  expect(column("CL")).toEqual([0.5, Number.NaN, Number.NaN]);
  expect(warnings).toEqual([
    expect.stringMatching(/^b failed: .*Normal end/),
    expect.stringMatching(/^c failed: .*no log/),
  ]);
});

test("parameters add to what SU2's own files give", async () => {
  const { table } = await readTree({
    "cases.json": '{ // The mesh has the sweep.\n "parameters": [{ "name": "sweep{sweep}" },], }',
    sweep20: su2Flow({ AOA: 1 }),
    sweep30: su2Flow({ AOA: 2 }),
  });
  expect(Object.keys(table)).toEqual(["case", "AOA", "sweep", "CD", "CL"]);
});

test.each([
  ['{ "result": { "file": "out.csv" } }', /cases\.json: There is no option "result"/],
  ['{ "results": { "file": "out.csv", "colums": ["CL"] } }', /no option "results\.0\.colums"/],
  ['{ "results": { "pattern": "CL = {CL}" } }', /"results\.0\.file" is required/],
  ['{ "results": { "file": "out.csv", "pattern": "CL = (.*)" } }', /\{name\} for each number/],
  ['{ "parameters": { "file": "a", "name": "{x}" } }', /just one of "file", "name" and "table"/],
  [
    '{ "parameters": { "table": "d.csv" }, "results": { "file": "out.csv" } }',
    /no column "case".*"id", "x" as "key"/,
  ],
  [
    '{ "results": { "file": "out.csv", "columns": ["CM"] } }',
    /no case has a result.*has no "CM", only "CL", "CD"/,
  ],
  ['{ "results": { "file": "out.csv" }, "folders": "run*" }', /none of its 1 folder/],
  ['{\n "results": { "file": out.csv } }', /cases\.json, line 2/],
])("%s is refused with its cause", async (recipe, message) => {
  await expect(
    readTree({ "cases.json": recipe, "d.csv": "id,x\n1,2\n", a: RESULT }),
  ).rejects.toThrow(message);
});

test("a long history may stand under a preamble with numbers, and a part of a file may be named", async () => {
  const rows = lines(5000, (k) => [k, towards(2)(k)]);
  const a = {
    "out.csv": `3 ! zones\n1.5 ! chord\niter,CL\n${rows}`,
    "two.txt": "x y\n1 2\n\nCD z\n3 4\n",
  };
  const results = [{ file: "out.csv" }, { file: "two.txt#4:5", columns: ["CD"] }];
  expect(rowOf(await described({ results }, { a }))).toEqual({ CL: 2, CD: 3 });
});

test("names match between cases whatever their case, unless one case has both", async () => {
  const cases = { a: RESULT, b: { "out.csv": "cd,Cl,CL\n1,2,3" } };
  const { table, column } = await described({}, cases);
  expect(Object.keys(table)).toEqual(["case", "CL", "CD", "Cl"]);
  expect(["CL", "CD", "Cl"].map(column)).toEqual([
    [0.5, 3],
    [0.02, 1],
    [Number.NaN, 2],
  ]);
});
