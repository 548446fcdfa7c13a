import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseTable } from "../../../src/table/parse.js";

const FOLDER = new URL("../../../../shared/data/formats/", import.meta.url);

test.for([
  ["airfoiltools.csv", 106, 10, { Alpha: 17, Cl: 1.351, Re: 5e5, Mach: 0, Ncrit: 9 }],
  ["dakota.dat", 6, 6, { eval_id: 6, Qs_median: 9.363 }],
  ["tecplot.dat", 12, 6, { CoordinateY: -56, "w[m/s]": -4.506787304e-11 }],
  ["vspaero.polar", 11, 23, { AoA: 10, "Re/1e6": 10, CL: 0.55527, CMm: -0.76691 }],
  ["xflr5-6.09.txt", 53, 13, { alpha: 20, "Top Xtr": 0.043, XCp: 0.3417, Re: 1.5e5 }],
  ["xfoil-6.99.txt", 40, 10, { alpha: 10, CD: 0.01499, Re: 1e6, Ncrit: 9 }],
  ["xfoil-7.02.txt", 91, 13, { CL: 0.8627, Mach: 0.9, Re: 0, Ncrit: 9 }],
] as const)("%s is read to its last row", ([name, rows, columns, last], context) => {
  context.skip(!existsSync(FOLDER), "the reference data are not in ../shared/data");
  const table = Object.entries(parseTable(readFileSync(new URL(name, FOLDER)), name));
  expect(table.map(([, column]) => column.length)).toEqual(Array(columns).fill(rows));
  expect(Object.fromEntries(table.map(([key, column]) => [key, column[rows - 1]]))).toMatchObject(
    last,
  );
});
