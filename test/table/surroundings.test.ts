import { describe, expect, test } from "vitest";
import { openColumns } from "../../src/table/columns.js";
import { read, refusal } from "./support.js";

const ROWS = "-2 0.25\n4.5 1.125\n";
const CSV = "alpha,CL\n-2,0.25\n4.5,1.125\n";

test.each([
  ["a header behind !", `! section\n!  alpha  CL\n!  (deg)  (-)\n${ROWS}`],
  [
    "settings whose values come first",
    `! a b c d e\n2  Tables ! in all\n"none"  Shape ! no file\nTrue Stall ! x\n! alpha CL\n${ROWS}`,
  ],
  ["settings under a title as wide as they are", `Wind tunnel run\nMach = 0.3\nalpha CL\n${ROWS}`],
  ["settings under the header", `alpha CL\nMach = 0.3\n${ROWS}`],
  ["values under their names", `Reynolds number:\n 60000\nAngles:\n 2\nalpha / CL\n${ROWS}`],
  ["comments after the names and rows", "alpha CL ! names\n-2 0.25 ! run 1\n4.5 1.125 # 2 of 2\n"],
  ["a comment after a last cell", "alpha,CL\n-2,0.25 ! run 1\n4.5,1.125,# 2\n"],
  ["a row behind !", "alpha CL\n-2 0.25\n! 3 0.9\n4.5 1.125\n"],
  ["a number among the units", `alpha CL\ndegrees 10.00\n${ROWS}`],
  ["a remark after a late row", "alpha CL\n-2 0.25\n4.5 1.125 probe at 3 mm\n"],
  ["a remark after every row", "alpha\tCL\n-2\t0.25\tok\n4.5\t1.125\tstall\n"],
  ["a remark after a comma", "alpha,CL\n-2,0.25\n4.5,1.125,near stall, repeated\n"],
  ["a footnote", `${CSV}\nPreliminary\n`],
  ["a footnote straight under it", `${CSV}These values are preliminary,\n`],
  ["footnotes with numbers", `alpha CL\n${ROWS}Measured at Re = 3e6 in run 12\n* see page 4\n`],
  ["settings as a footnote", `${CSV}\nRe =,3e6\nEND\n`],
  ["a title on every page", `Wing\nalpha,CL\n-2,0.25\n\nWing\nalpha,CL\n4.5,1.125\n`],
  ["a setting that never changes", "# Re = 3e6\nalpha,CL\n-2,0.25\n# Re = 3.0e6\n4.5,1.125\n"],
])("a file with %s gives the clean table", (_, text) => {
  expect(read(text)).toEqual({ alpha: [-2, 4.5], CL: [0.25, 1.125] });
});

test.each([
  ["h (ft, in), F [lbf, (net), out]\n1, 2\n", { "h (ft, in)": [1], "F [lbf, (net), out]": [2] }],
  ["h (ft, in),F\n1,2,\n", { "h (ft, in)": [1], F: [2] }],
  ["h (ft; in);F\n1;2\n", { "h (ft; in)": [1], F: [2] }],
  ["h (ft, in) F (lbf, out)\n1 2\n", { "h (ft, in)": [1], "F (lbf, out)": [2] }],
  ["f(a,b)\n1,2\n", { "f(a": [1], "b)": [2] }],
  ["J T T\n- (Lbf) N\n1 2 3\n", { J: [1], "T (Lbf)": [2], "T (N)": [3] }],
  ["a / Cd at taps >>>\n1 2 3\n", { a: [1], "Cd at taps 1": [2], "Cd at taps 2": [3] }],
  ["a b c\n0.69-NaN-NaN\n1NaN -2\n", { a: [0.69, 1], b: [NaN, NaN], c: [NaN, -2] }],
  ["a b\n1 2\n0.5-Infinity\n", { a: [1, 0.5], b: [2, -Infinity] }],
])("%j is read as written", (text, table) => {
  expect(read(text)).toEqual(table);
});

test.each(["#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#REF!", "#¡VALOR!", "#NV", "Err:502"])(
  "a spreadsheet's %s is a missing value, in any column",
  (error) => {
    expect(read(`x,y\n${error},1\n2,${error}\n`)).toEqual({ x: [NaN, 2], y: [1, NaN] });
  },
);

describe("a row of data never passes for a footnote, a remark or units", () => {
  test.each([
    [`${CSV}\n7\n`, "line 5"],
    [`${CSV}failed,\n`, "line 4"],
    [`${CSV}\nfailed,failed\n`, "line 5"],
    [`${CSV}\nthe third run,0.9\n`, "line 5"],
    [`alpha CL\n${ROWS}7 solver did not converge\n`, "line 4"],
    [`alpha CL\n${ROWS}7 crashed ! no mesh\n`, "line 4"],
    [`alpha CL\n${ROWS}7 0.5 0.6 stall\n`, "line 4"],
    [`alpha CL\n${ROWS}* 7 0.5\n`, "line 4"],
    ["wing CL\nA 0.5\n\nmy third big wing 0.7\n", "line 4"],
    ["Re,CL,note\n900,0.4,\n1,500,0.5,ok\n", "line 3"],
    ["a,b,note\n1,5,2,ok\n", "line 2"],
    ["x,wing\n1,A\n2,B, with flaps\n", "line 3"],
    ["a,b\n-,0.5\n1,2\n", "line 2"],
    ["a,b\n(failed),0.5\n1,2\n", "line 2"],
    ["a b c\n1 2 3\n4 5\n\na b c\n7 8 9\n", "line 3"],
    ["  a    b    c\n1.0  2.0  3.0\n4.0  5.0\n", "line 3"],
  ])("%j is refused", (text, line) => {
    expect(refusal(() => read(text))).toMatch(`high.csv, ${line},`);
  });

  test("a run with only its label is kept, and a footnote under labels is not", () => {
    const text = "case,x\nDP 0,1\nDP 1,\ncase,x\nDP 2,\nDP 3,2\nDP 4,\n\nAll runs are steady,\n";
    expect(read(text, ["x"])).toEqual({ x: [1, NaN, NaN, 2, NaN] });
  });

  test("a note that repeats a setting does not make its row a heading", () => {
    const text = "n = 3\ncase,x,note\nA,1,\n\nB,3,n = 3\n";
    expect(read(text, ["x"])).toEqual({ x: [1, 3] });
  });

  test("labels may end in a colon", () => {
    expect(read("case x\na: 1\nb: 2\n", ["x"])).toEqual({ x: [1, 2] });
  });
});

describe("the advice for a cell fits its cause", () => {
  test.each([
    ["x\n1\n2\noops\n", "Leave the cell empty if the run failed."],
    ["x,y\nfailed,1\nfailed,2\n", "Leave the cell empty if the run failed."],
    ["x,y\nDP 0,1\nDP 1,2\n", "The column holds names"],
    ["x,y\n2412,1\nclarky,2\ne387,3\n", "The column holds names"],
    ["x,y\n12 deg,1\n", "put any unit in the column's name"],
    ["x,y\n5%,1\n", "without its % sign"],
    ["x,y\n2020-01-02,1\n", "Give a date or a time as a number"],
    ["x,y\nTRUE,1\n", "Write 1 or 0"],
    ["x,y\n=B2*2,1\n", "It is a formula"],
    ["x,y\n<0.001,1\n", "It is a bound"],
    ["x,y,z\nfurlong,stone,5\n1,2,3\n", 'put "#omit=2"'],
  ])("%j", (text, advice) => {
    expect(refusal(() => read(text, ["x"]))).toMatch(advice);
  });

  test.each([
    [["clarky", "e387"], "The column holds names"],
    [["0.2", 1], "without the quotes"],
    [["oops", 1], "null if the run failed"],
  ])("%j in memory", (x, advice) => {
    expect(refusal(() => openColumns({ x }, "t").numbers("x"))).toMatch(advice);
  });
});
