import { join } from "node:path";
import { expect, test } from "vitest";
import { fit } from "../../../src/index.js";
import { readTable } from "../../../src/node/index.js";
import { readSource } from "../../../src/node/read-table.js";
import { csvChunks } from "../../../src/table/write.js";
import { readTree, su2Config, su2Flow, writeTree } from "./campaigns.js";

const TWO = { a: su2Flow({ AOA: 1 }), b: su2Flow({ AOA: 2 }) };

test("a folder with a table of its own is read as that table, and says how to get the cases", async () => {
  const own = { ...TWO, "designs.csv": "x,y\n1,2\n" };
  const { table, warnings } = await readTree(own);
  expect([Object.keys(table), warnings[0]]).toEqual([
    ["x", "y"],
    expect.stringMatching(/cases\.json/),
  ]);
  expect((await readTree({ ...own, "cases.json": "{}" })).column("AOA")).toEqual([1, 2]);
});

test.each(['[{ "x": 1 }]', '{ "results": [{ "x": 1 }] }', '{ "x": 1 }\n{ "x": 1 }', "x\n1\n"])(
  "a table that is called cases.json is still a table: %s",
  async (content) => {
    expect((await readTree({ "cases.json": content, old: {} })).column("x")[0]).toBe(1);
  },
);

test("a mesh, a log, a template and other folders beside the cases are left out and named", async () => {
  const { column, warnings } = await readTree({
    ...TWO,
    "mesh.su2": "NDIME= 2\nNELEM= 1\n5 0 1 2 0\n",
    "run.log": "started\n",
    plots: { "polar.png": "" },
    template: { "flow.cfg": su2Config({ AOA: "@AOA@" }) },
  });
  expect(column("AOA")).toEqual([1, 2, Number.NaN]);
  expect(warnings).toEqual([
    'left out "mesh.su2", "run.log" (not a case).',
    expect.stringMatching(/^template failed: it has not started/),
    'left out "plots" (not a case).',
  ]);
});

test.each([
  ["one case", su2Flow(), /single case\. Give the folder that holds/],
  ["levels", { coarse: TWO, fine: TWO }, /"coarse".*differ in AOA, so it is not one case/],
  ["an unknown solver's cases", { a: { "out.txt": "1" } }, /holds no table.*cases\.json/],
  ["failed cases alone", { a: su2Flow({}, { rows: 9 }) }, /no case has a result\. "a": it crashed/],
])("a folder of %s is refused with advice", async (_, tree, message) => {
  await expect(readTree(tree)).rejects.toThrow(message);
});

test("it is printed with its names and texts, and a failed run's results empty", async () => {
  const steady = { CD: () => 0.02, CL: () => 0.5 };
  const root = writeTree({
    "007": su2Flow({ AOA: 1, KIND_TURB_MODEL: "SA" }, steady),
    "a, b": su2Flow({ AOA: 2, KIND_TURB_MODEL: "SST" }, steady),
    c: su2Flow({ AOA: 3 }, { rows: 5 }),
  });
  const { table, labels } = await readSource(root, () => {});
  expect([...csvChunks(table, undefined, labels)].join("")).toBe(
    'case,AOA,KIND_TURB_MODEL,CD,CL\n007,1,SA,0.02,0.5\n"a, b",2,SST,0.02,0.5\nc,3,,,\n',
  );
});

test("a fine level may hold a setting fixed, a model takes one new case, and a bad run is named by its folder", async () => {
  const lift = (mach, alpha) => (0.11 * alpha) / Math.sqrt(1 - mach * mach);
  const run = (mach, alpha, factor = 1) =>
    su2Flow({ MACH_NUMBER: mach, AOA: alpha }, { CL: () => factor * lift(mach, alpha) });
  const cases = (count, make) =>
    Object.fromEntries(Array.from({ length: count }, (_, k) => [`c${k}`, make(k)]));
  const root = writeTree({
    coarse: cases(30, (k) => run(0.3 + 0.3 * ((k * 0.618) % 1), k / 6, k === 14 ? -3 : 0.9)),
    fine: cases(5, (k) => run(0.5, k)),
    more: { one: run(0.4, 2.5) },
  });
  const [coarse, fine, more] = await Promise.all(
    ["coarse", "fine", "more"].map((name) => readTable(join(root, name))),
  );
  const model = await fit([coarse, fine], { inputs: ["MACH_NUMBER", "AOA"], outputs: ["CL"] });
  expect(model.predict(more).CL[0]).toBeCloseTo(lift(0.4, 2.5), 2);
  expect(model.summary.levels[0].outliers).toMatchObject([{ source: join(root, "coarse", "c14") }]);
  expect((await model.update(more)).summary.levels[1].rows).toBe(6);
});
