import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { expandPatterns, openColumns } from "../../src/table/columns.js";
import { parseTable } from "../../src/table/parse.js";
import { tableFromMatrix, tableOf } from "../../src/table/table.js";
import { refusal } from "./support.js";

test("null, undefined and absent cells are NaN, and infinities stay", () => {
  const expected = Float64Array.of(NaN, NaN, -Infinity);
  expect(openColumns({ CL: [null, undefined, -Infinity] }, "t").numbers("CL")).toEqual(expected);
  const rows = openColumns([{ x: 1 }, { CL: null }, { CL: -Infinity }], "t");
  expect(rows.numbers("CL")).toEqual(expected);
  expect([rows.names, rows.rowCount]).toEqual([["x", "CL"], 3]);
});

test("text in memory is an error only in a column that is used", () => {
  const columns = openColumns(
    [
      { x: 1, CD: 0.1 },
      { x: 2, CD: "0.2" },
    ],
    "level 1",
  );
  expect([...columns.numbers("x")]).toEqual([1, 2]);
  expect(refusal(() => columns.numbers("CD"))).toMatch(
    'invalid-data: level 1, row 2, column "CD": the text "0.2" is not a number.',
  );
});

test("a bad cell keeps its file and line when the table is spread or a column renamed", () => {
  const table = parseTable("# tunnel\nalpha,CD\n0,0.01\n\n2,0.01.2\n4,oops\n", "high.csv");
  const columns = openColumns({ extra: [1, 2, 3], ...table, drag: table.CD }, "level 1");
  expect([columns.label, columns.line(1), columns.where(2, "alpha")]).toEqual([
    "high.csv",
    5,
    'high.csv, line 6, column "alpha"',
  ]);
  expect(refusal(() => columns.numbers("CD"))).toBe(
    'invalid-data: high.csv, line 5, column "CD": "0.01.2" is not a number. ' +
      "Leave the cell empty if the run failed.",
  );
  expect(refusal(() => columns.numbers("drag"))).toMatch("high.csv, line 5");
});

test("columns from two files are not blamed on one of them", () => {
  const table = { ...parseTable("x\n1\n", "a.csv"), ...parseTable("y\n2\n", "b.csv") };
  expect(openColumns(table, "level 0").where(0)).toBe("level 0, row 1");
});

test.each([
  ["c_l", ' Did you mean "CL"?'],
  ["alpha", ' Did you mean "alpha (deg)"?'],
  ["thikcness", ' Did you mean "thickness"?'],
  ["CD", ""],
  ["toString", ""],
])("asking for the absent column %s lists the columns, with any near miss", (name, hint) => {
  const columns = openColumns({ "alpha (deg)": [0], thickness: [0], CL: [0] }, "t");
  expect(refusal(() => columns.numbers(name))).toBe(
    `missing-column: t: there is no column "${name}".${hint} ` +
      'The columns are "alpha (deg)", "thickness", "CL".',
  );
});

test("a long list of columns is shortened", () => {
  const table = tableOf(Array.from({ length: 500 }, (_, index) => [`dv${index}`, [0]]));
  expect(refusal(() => openColumns(table, "t").numbers("CL"))).toMatch(/"dv19" and 480 more\.$/);
});

test.each([
  [null, "not a table"],
  ["high.csv", "use readTable"],
  [Promise.resolve({}), "await it"],
  [new Map(), "not a table"],
  [[[1, 2]], "tableFromMatrix"],
  [{ alpha: 4 }, "must be an array"],
  [{ x: [1, 2], y: [1] }, 'column "y" has 1 row, but column "x" has 2'],
])("%o is refused as a table", (table, cause) => {
  expect(refusal(() => openColumns(table as never, "t"))).toMatch(cause);
});

test("patterns expand in table order, and what fits nothing is kept", () => {
  const names = ["dv2", "CL", "dv1", "a.b", "axb", "aba"];
  expect(expandPatterns(["dv*", "CD", "z*", "a.*", "ab*ba", "*x*"], names)).toEqual([
    "dv2",
    "dv1",
    "CD",
    "z*",
    "a.b",
    "ab*ba",
    "axb",
  ]);
});

test("a Matrix and an array of rows give the same table", () => {
  const rows = [
    [0, 0.25],
    [4, 0.69],
  ];
  const expected = { alpha: Float64Array.of(0, 4), CL: Float64Array.of(0.25, 0.69) };
  expect(tableFromMatrix(rows, ["alpha", "CL"])).toEqual(expected);
  expect(tableFromMatrix(new Matrix(rows), ["alpha", "CL"])).toEqual(expected);
});

test("a matrix needs one distinct name for each column", () => {
  expect(refusal(() => tableFromMatrix(new Matrix(2, 2), ["a"]))).toMatch("has 2 columns");
  expect(refusal(() => tableFromMatrix([[1, 2], [3]], ["a", "b"]))).toMatch("row 2");
  expect(refusal(() => tableFromMatrix([[1, 2]], ["a", "a"]))).toMatch('"a" twice');
});

test("__proto__ is just a column", () => {
  const table = parseTable("__proto__,x\n1,2\n", "t.csv");
  expect(Object.getPrototypeOf(table)).toBe(Object.prototype);
  expect([...openColumns({ ...table }, "t").numbers("__proto__")]).toEqual([1]);
});
