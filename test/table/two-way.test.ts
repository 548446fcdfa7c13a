import { expect, test } from "vitest";
import { read, refusal } from "./support.js";

const LONG = { alpha: [0, 0, 4, 4], Mach: [0.3, 0.5, 0.3, 0.5], CL: [1, 2, 3, 4] };
const ROWS = "0,1,2\n4,3,4\n";
const spaced = (text: string) => text.replaceAll(",", "  ");

test.each([
  `CL\nalpha\\Mach,0.3,0.5\n${ROWS}`,
  `CL,,\n\nalpha / Mach,0.3,0.5,\n${ROWS}\nAll values are preliminary\n`,
  spaced(`CL\nalpha \\ Mach,0.3,0.5\n${ROWS}`),
  "CL\nalpha\\Mach;0,3;0,5\n0;1;2\n4;3;4\n",
  `CL,Mach,\nalpha,0.3,0.5\n${ROWS}`,
  `CL\nalpha,Mach,Mach\n,0.3,0.5\n${ROWS}`,
  ",CL,,\n,,Mach,\n,alpha,0.3,0.5\n,0,1,2\n,4,3,4\n",
])("%j names its inputs, and gives a row for each cell", (text) => {
  expect(read(text)).toEqual(LONG);
});

test.each([
  [`alpha,0.3,0.5\n${ROWS}`, ""],
  [`Lift of the wing\n,0.3,0.5\n${ROWS}`, ""],
  [spaced(`,0.3,0.5\n${ROWS}`), ""],
  [`alpha,M=0.3,M=0.5\n${ROWS}`, ""],
  [`0,0.3,0.5\n${ROWS}`, "#header=1"],
  ["x,,,\n,,0.3,0.5\nalpha,0,1,2\n,4,3,4\n", "#B2:D4"],
])("%j is unfolded on request", (text, more) => {
  expect(read(text, undefined, `grid=alpha,Mach,CL${more}`)).toEqual(LONG);
});

test("cells with no title are called value, and an empty one is missing", () => {
  expect(read("a\\b,1,2\n0,5,\n")).toEqual({ a: [0, 0], b: [1, 2], value: [5, NaN] });
});

test("two-way tables under headings make one table of three inputs", () => {
  const table = { h: [0, 0, 9, 9], a: [5, 5, 6, 6], b: [1, 2, 1, 3], value: [7, 8, 9, 0] };
  expect(read("h = 0\na\\b 1 2\n5 7 8\n\nh = 9\na\\b 1 3\n6 9 0\n")).toEqual(table);
  const bare = "h = 0\n  1 2\n5 7 8\n\nh = 9\n  1 3\n6 9 0\n";
  expect(read(bare, undefined, "grid=a,b,value")).toEqual(table);
  const commas = "h = 0\n,1,2\n5,7,8\n\nh = 9\n,1,3\n6,9,0\n";
  expect(read(commas, undefined, "grid=a,b,value")).toEqual(table);
});

test("tables of different quantities are not mixed", () => {
  const text = "CL\na\\b,1,2\n0,5,6\n\nCD\na\\b,1,2\n0,7,8\n";
  expect(refusal(() => read(text))).toMatch('"#block=2"');
  expect(read(text, ["CD"], "block=2")).toEqual({ CD: [7, 8] });
});

test.each(["alpha", "x/c", "alpha/deg"])("%s alone in the corner keeps its columns", (corner) => {
  const text = `${corner},0.3,0.5\n${ROWS}`;
  expect(read(text)).toEqual({ [corner]: [0, 4], "0.3": [1, 3], "0.5": [2, 4] });
  expect(refusal(() => read(text, ["Mach"]))).toMatch(`"#grid=${corner},Mach,CL"`);
});

test.each([
  [`,0.3,0.5\n${ROWS}`, '"#grid=alpha,Mach,CL"'],
  [`Lift of the wing,,\nalpha,0.3,0.5\n${ROWS}`, '"#grid=alpha,Mach,CL"'],
  ["a\\b 1 2\n0 5 6\n4 7\n", "line 3: the row does not have one cell for each of the 2 values"],
])("%j is refused with what to do", (text, message) => {
  expect(refusal(() => read(text))).toMatch(message);
});
