import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { readTable } from "../../src/node/index.js";
import { openColumns } from "../../src/table/columns.js";
import { locateLine } from "../../src/table/provenance.js";
import { workbook } from "../table/workbooks.js";

const root = mkdtempSync(join(tmpdir(), "aerokrig-folder-"));
afterAll(() => rmSync(root, { recursive: true }));

async function open(files: Record<string, string | Uint8Array>, within = "") {
  const folder = mkdtempSync(join(root, "f"));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  const warnings: string[] = [];
  const table = await readTable(join(folder, within), { onWarning: (text) => warnings.push(text) });
  const columns = openColumns(table, "table");
  return { folder, warnings, columns, column: (name: string) => [...columns.numbers(name)] };
}

test("files of any form are stacked by name in natural order, and each row keeps its place", async () => {
  const { folder, columns, column, warnings } = await open({
    "run10.json": '[{"cl":0.3,"ALPHA":3},{"alpha2":9}]',
    "run2.csv": "# title\nalpha,CL,__proto__\n1,0.1,7\n\n2,0.2,8\n",
    "run11.xlsx": workbook({ S: [[], [" Alpha"], [4]] }),
  });
  expect([columns.names, warnings]).toEqual([["alpha", "CL", "__proto__", "alpha2"], []]);
  expect(column("alpha")).toEqual([1, 2, 3, NaN, 4]);
  expect(column("CL")).toEqual([0.1, 0.2, 0.3, NaN, NaN]);
  expect(column("__proto__")).toEqual([7, 8, NaN, NaN, NaN]);
  const lines = [0, 1, 2, 3, 4].map(columns.line);
  expect(lines).toEqual([3, 5, 6, 7, 10]);
  const stored = JSON.parse(JSON.stringify(columns.files));
  expect(lines.map((line) => Object.values(locateLine(stored, line)))).toEqual([
    [join(folder, "run2.csv"), 3, "line"],
    [join(folder, "run2.csv"), 5, "line"],
    [join(folder, "run10.json"), 1, "row"],
    [join(folder, "run10.json"), 2, "row"],
    [`${join(folder, "run11.xlsx")}, sheet "S"`, 3, "row"],
  ]);
});

test("rows that share a line still have identities of their own", async () => {
  const { columns } = await open({ a: '{"x":1} {"x":2}', b: "x\n3\n" });
  expect([0, 1, 2].map(columns.line)).toEqual([1, 2, 4]);
});

test("a bad cell is blamed on its own file and line, once its column is used", async () => {
  const { column } = await open({ "a.csv": "x,y\n1,2\n3,4\n", "b.csv": "x,y\n5,oops\n" });
  expect(column("x")).toEqual([1, 3, 5]);
  expect(() => column("y")).toThrow('b.csv, line 2, column "y": "oops"');
});

test("what is left out is named, unless it is hidden", async () => {
  const { folder, column, warnings } = await open({
    "a.csv": "x\n1\n",
    "a.csv~": "x\n2\n",
    "old/a.csv": "x\n3\n",
    "README.txt": "Polars",
    "plot.png": "\0",
    "m.json": '{"format":"aerokrig-model","version":1}',
    "empty.csv": "\n",
    ".DS_Store": "\0",
    "Thumbs.db": "\0",
    "~$a.xlsx": "\0",
  });
  expect(column("x")).toEqual([1]);
  expect(warnings).toEqual([
    `${folder}: left out "a.csv~" (backup); "empty.csv" (no rows); ` +
      '"m.json", "plot.png", "README.txt" (not data); "old" (subfolders are not read).',
  ]);
});

test("a file that may be data is never passed over", async () => {
  await expect(open({ a: "x\n1\n", b: "1,2\n3,4\n" })).rejects.toThrow(/b, line 1: .*move it out/);
  await expect(open({ "sub/a": "x\n1\n" })).rejects.toThrow('holds no table, only "sub"');
  const { warnings } = await open({ a: "x\n1\n", b: "x\n2\n", foil: "u,v\n1,0\n" });
  expect(warnings).toEqual([expect.stringContaining('columns of "foil"')]);
});

test("once a file has CL and Cl, a lone Cl is roll and a lone cl is an error", async () => {
  const files = { a: "x,Cl,Cl_sd\n1,7,0.7\n", b: "x,CL,Cl,CL_SD\n2,0.5,8,0.1\n" };
  const { column } = await open(files);
  expect(["CL", "Cl", "CL_sd", "Cl_sd"].map(column)).toEqual([
    [NaN, 0.5],
    [7, 8],
    [NaN, 0.1],
    [0.7, NaN],
  ]);
  const unclear = await open({ ...files, c: "x,cl\n3,1\n" });
  expect(unclear.column("x")).toEqual([1, 2, 3]);
  expect(() => unclear.column("CL")).toThrow(/c, line 2, .*"cl" is ambiguous/);
});

test("a # names a sheet, unless it is part of the file's name", async () => {
  const files = { "t#1.xlsx": workbook({ A: [["x"], [1]], "B#2": [["x"], [2]] }), "t#2": "x\n3\n" };
  expect((await open(files, "t#1.xlsx#B#2")).column("x")).toEqual([2]);
  expect((await open(files, "t#2")).column("x")).toEqual([3]);
});

test("a polar with no converged row does not stop a folder", async () => {
  const polar = (re: string, rows: string) =>
    ` XFOIL Version 6.99\n\n Mach = 0.000  Re = ${re} e 6  Ncrit = 9.000\n\n` +
    `  alpha    CL      CD\n ------ ------ -------\n${rows}`;
  const { column, warnings } = await open({
    "a.txt": polar("0.100", ""),
    "b.txt": polar("0.500", "  2.000 0.4500 0.00700\n"),
  });
  expect([column("Re"), column("CL")]).toEqual([[5e5], [0.45]]);
  expect(warnings).toEqual([expect.stringContaining('"a.txt" (no rows)')]);
});
