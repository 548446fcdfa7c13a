import { expect, test } from "vitest";
import { read, refusal } from "../support.js";
import { AIRFOILTOOLS_HEADING, polarHeading, XFLR5_NAMES, XFOIL_NAMES } from "./writers.js";

const ROW = "   2.000   0.2500   0.00600   0.00100  -0.0500   0.6000   0.9000\n";
const XFLR5_ROW =
  "   2.000   0.2500   0.00600   0.00100  -0.0500  0.6000  0.9000  -1.5000   0.0100";
const xfoil = (rows, heading = {}) => polarHeading(heading) + XFOIL_NAMES + rows;
const xflr5 = polarHeading({ program: "xflr5 v6.47" });
const firstRow = (text) => Object.values(read(text)).map((column) => column[0]);

test("the heading's conditions follow the polar's own columns", () => {
  expect(Object.entries(read(xfoil(ROW))).join(" ")).toBe(
    "alpha,2 CL,0.25 CD,0.006 CDp,0.001 CM,-0.05 Top_Xtr,0.6 Bot_Xtr,0.9 Re,1500000 Mach,0.2 Ncrit,7",
  );
});

test.each([
  ["a commented heading", (polarHeading() + XFOIL_NAMES).replace(/^(?=.)/gm, "#") + ROW],
  ["a commented row", xfoil(`#${ROW}${ROW}`)],
  ["a row of units", `${polarHeading()}alpha CL\ndeg -\n2 0.25\n`],
  ["cells of a spreadsheet", xfoil(ROW).replace(/ +/g, ";").replaceAll(".", ",")],
  ["tabs", xfoil(ROW).replace(/ +/g, "\t")],
  ["XFLR5's CSV", `${xflr5}alpha,CL,Top Xtr\n  2.000, 0.2500, 0.6\n`],
  ["spaces in XFLR5's CSV", `${xflr5}alpha,CL,Top Xtr\n  2.000  0.2500,0.6\n`],
  ["airfoiltools' heading", `${AIRFOILTOOLS_HEADING}alpha,CL\n2,0.25\n`],
  [
    "airfoiltools' heading and decimal commas",
    `${AIRFOILTOOLS_HEADING}alpha,CL\n2,0.25\n`.replaceAll(",", ";").replaceAll("0.", "0,"),
  ],
])("a polar with %s keeps its conditions", (_, text) => {
  expect(read(text)).toMatchObject({
    alpha: [2],
    CL: [0.25],
    Re: [1.5e6],
    Mach: [0.2],
    Ncrit: [7],
  });
});

test("a second Ncrit gets a column only if it differs", () => {
  const values = "Mach = 0.000  Re = 0.075 e 6  Ncrit = 9.000";
  expect(read(xfoil(ROW, { values: `${values}  9.000` }))).not.toHaveProperty("Ncrit_bottom");
  expect(read(xfoil(ROW, { values: `${values}  4.000` }))).toMatchObject({
    Re: [75_000],
    Ncrit: [9],
    Ncrit_bottom: [4],
  });
});

test.each([
  ["2 2 Reynolds number ~ 1/sqrt(CL)   Mach number ~ 1/sqrt(CL)", [3e6, NaN], [0.4, NaN]],
  ["3 1 Reynolds number ~ 1/CL         Mach number fixed", [6e6, NaN], [0.2, 0.2]],
])("the conditions of type %s follow each row's lift", (type, Re, Mach) => {
  const rows = ROW + ROW.replace(" 0.2500", "-0.2500");
  expect(read(xfoil(rows, { type }))).toMatchObject({ Re, Mach });
});

test("a polar's own Re column overrules its heading", () => {
  expect(read(`${xflr5} alpha Re CL\n 2 100000 0.2\n 2 200000 0.3\n`).Re).toEqual([1e5, 2e5]);
});

test.each([
  ["in a plain row", "   0.3000"],
  ["past two zeros before XCp", "   0.0000   0.0000   0.3000"],
])("XFLR5's names keep their values %s", (_, end) => {
  const expected = { "Top Xtr": [0.6], "Bot Xtr": [0.9], Chinge: [0.01], XCp: [0.3] };
  expect(read(xflr5 + XFLR5_NAMES + XFLR5_ROW + end)).toMatchObject(expected);
  expect(read(XFLR5_NAMES + XFLR5_ROW + end)).toMatchObject(expected);
});

test("XFOIL's unnamed values are left out, whether they come last or after CM", () => {
  expect(read(xfoil(ROW.replace("\n", "  25.1000 140.2000\n")))).toEqual(read(xfoil(ROW)));
  const names = "alpha CL CD CDp CM Chinge Top_Xtr Bot_Xtr\n";
  const row = "2.0 0.25 0.006 0.001 -0.05 -1.5 0.02 0.01 0.6 0.9\n";
  expect(firstRow(polarHeading() + names + row).slice(4, 8)).toEqual([-0.05, 0.01, 0.6, 0.9]);
});

test.each([
  [" -12.000-100.25001000.00600   0.00100  -0.0500", [-12, -100.25, 1000.006, 0.001, -0.05]],
  ["   2.000   0.2500********************  -0.0500", [2, 0.25, NaN, NaN, -0.05]],
  ["2.0-0.25 0.006**** -0.05", [2, -0.25, 0.006, NaN, -0.05]],
])("the full fields of %j are parted", (start, values) => {
  expect(firstRow(xfoil(`${start}   0.6000   0.9000\n`)).slice(0, 7)).toEqual([
    ...values,
    0.6,
    0.9,
  ]);
});

test("joined polars each keep their conditions, and an empty one adds no row", () => {
  const at = (Re, rows) => xfoil(rows, { values: `Mach = 0.000 Re = ${Re} e 6 Ncrit = 9.000` });
  expect(read(at(1, ROW + ROW) + at(2, "") + at(3, ROW)).Re).toEqual([1e6, 1e6, 3e6]);
});

test("a polar with no converged row has its columns and no rows", () => {
  expect(read(xfoil(""))).toMatchObject({ alpha: [], CL: [], Re: [] });
});

test.each([
  "   alpha    CL     Cl\n _______  ______  ______\n 2.0  0.25  0.01\n",
  "alpha, CL, Cl\n 2.0, 0.25, 0.01\n",
])("a wing's polar has only its own columns", (table) => {
  const heading =
    "xflr5 v6.61\n\nWing name : A\nWing polar name : T1\nFreestream speed : 15.0 m/s\n";
  expect(read(heading + table)).toEqual({ alpha: [2], CL: [0.25], Cl: [0.01] });
});

test.each([
  [polarHeading(), "has a heading, but no line of names"],
  [xfoil(`${ROW}   3.000   0.35`), 'line 13, column "CD": the row ends after 2 cells'],
  [xfoil(ROW + ROW.replace("0.00600", "0.00 600")), 'line 13, column 8: "0.9000" has no name'],
  [xfoil(ROW.replace("-0.0500", "-0.0500 7.0")), 'line 12, column 8: "0.9000" has no name'],
  [xfoil(ROW.replace("\n", " 25.1 140.2\n") + ROW), "line 13: the row has 7 values"],
  [xfoil(ROW.replace("0.00600", "0.0.600")), 'line 12, column "CD": "0.0.600" is not a number'],
  [xfoil(ROW) + xflr5 + XFLR5_NAMES, "line 22: these names differ from those on line 10"],
  [xfoil(ROW) + polarHeading() + ROW, "line 22: this row has no line of names"],
])("damaged polar %# is refused with its cause", (text, message) => {
  expect(refusal(() => read(text))).toMatch(message);
});
