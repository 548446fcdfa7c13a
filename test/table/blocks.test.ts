import { expect, test } from "vitest";
import { openColumns } from "../../src/table/columns.js";
import { parseChunks, parseTable } from "../../src/table/parse.js";
import { openText } from "../../src/table/text.js";
import { read, refusal } from "./support.js";

/** Two blocks of two rows, under headings that are made from 0.3 and 0.5. */
function twoBlocks(heading: (mach: number) => string, header: string, delimiter: string): string {
  const rows = (first: number) => `${first} 0.25\n${first + 1} 0.5\n`;
  const body = (first: number) => (header + rows(first)).replaceAll(" ", delimiter);
  return `${heading(0.3)}\n${body(1)}\n${heading(0.5)}\n${body(3)}`;
}

const STACKED = { alpha: [1, 2, 3, 4], CL: [0.25, 0.5, 0.25, 0.5], Mach: [0.3, 0.3, 0.5, 0.5] };

test.each([
  "Mach = $",
  "Mach=$",
  "Mach: $",
  "Mach $",
  "Mach:\n $",
  "# Mach = $",
  "! Mach $",
  "$  Mach ! in the free stream",
  "Re = 3e6   Mach = $   Alt = 100 ft",
  "Wing B\n---- Mach = $ ----",
])("the heading %j gives a column, between spaces and between commas", (heading) => {
  for (const delimiter of [" ", ","]) {
    const text = twoBlocks((mach) => heading.replace("$", `${mach}`), "alpha CL\n", delimiter);
    expect(read(text)).toEqual(STACKED);
  }
});

test.each(["Mach,$", "Mach =,$", "Mach,$,Re,3e6"])("so do the cells %j", (heading) => {
  const text = twoBlocks((mach) => heading.replace("$", `${mach}`), "alpha CL\n", ",");
  expect(read(text)).toEqual(STACKED);
});

test.each(["Mach = $", "# Mach = $"])("%j needs the header only once", (heading) => {
  const text = twoBlocks((mach) => heading.replace("$", `${mach}`), "", " ");
  expect(read(`alpha CL\n${text}`)).toEqual(STACKED);
});

test("a heading is not taken for a labelled row of its width", () => {
  const text = "M,1\nrun,y\nA,5\n\nM,2\nrun,y\nB,6\n";
  expect(read(text, ["M", "y"])).toEqual({ M: [1, 2], y: [5, 6] });
});

test("a setting keeps its value until a heading changes it", () => {
  const text = "M = 1\nh = 0\nx,y\n1,1\nh = 9\n2,2\nM = 2\nh = 0\n3,3\n";
  expect(read(text, ["M", "h"])).toEqual({ M: [1, 1, 2], h: [0, 9, 0] });
});

test("a setting of text gives labels", () => {
  const table = parseTable("Flap: up\nx,y\n1,1\n\nFlap: half down\nx,y\n2,2\n", "a");
  expect(openColumns(table, "t").labels("Flap")).toEqual(["up", "half down"]);
});

test("a table's own column has no rival from the headings", () => {
  expect(read("M = 1\nm,y\n1.01,1\nM = 2\nm,y\n2.02,2\n")).toEqual({ m: [1.01, 2.02], y: [1, 2] });
});

test("a value in another unit is not taken at face value", () => {
  const text = "Re = 500k\nx,y\n1,1\nRe = 1M\nx,y\n2,2\n";
  expect(refusal(() => read(text))).toMatch('column "Re": "1 M" is not a number');
});

test("each block may have a footnote, and its last row may stop early", () => {
  const block = (rpm: number) =>
    `RPM = ${rpm}\n    V     J    Ct\n  0.0  0.00  0.11\n  9.5  0.70\nFrom file r${rpm}.dat\n\n`;
  expect(read(block(1000) + block(2000))).toEqual({
    V: [0, 9.5, 0, 9.5],
    J: [0, 0.7, 0, 0.7],
    Ct: [0.11, NaN, 0.11, NaN],
    RPM: [1000, 1000, 2000, 2000],
  });
});

const TITLED = "Clean\nx,y\n1,2\n\nFlaps down\nx,y\n3,4\n";
const APPENDED = "# 1\nName,P1\nDP 0,5\n# 2\nName,P1,P2\nDP 0,5,6\nDP 1,7,8\n";

test.each([
  [TITLED, 'line 5: "Flaps down" starts a new block of rows'],
  [TITLED, '"#block=all"'],
  ["M = 1\nx,y\n1,2\nM = 2\nx,y\n3,4\n\nFlaps down\nM = 1\nx,y\n5,6\n", "line 8"],
  ["x,y\n1,2\nM = 2\nx,y\n3,4\n", 'line 3: "M" is set here, but not for the first block'],
  ["x,y\n1,2\nThe tunnel was restarted\n3,4\n", "line 3"],
  ["x,y\n1,2\nalpha,CL\n3,4\n", "line 3: these names differ from those on line 1"],
  [APPENDED, 'put "#block=2" after the file\'s name'],
  [APPENDED, 'Block 2, the last, starts on line 5 and has 2 rows of "Name", "P1", "P2".'],
])("%j is not stacked unasked", (text, message) => {
  expect(refusal(() => read(text))).toMatch(message);
});

test("a block is chosen by its number, whatever is wrong with the others", () => {
  expect(read(APPENDED, ["P2"], "block=2")).toEqual({ P2: [6, 8] });
  expect(read(APPENDED, ["P1"], "block=1")).toEqual({ P1: [5] });
  const text = "M = 1\nx,y\n1,2\n1,2,3\nM = 2\nx,y\n3,4\n";
  expect(read(text, undefined, "block=2")).toEqual({ x: [3], y: [4], M: [2] });
  expect(refusal(() => read(text, undefined, "block=3"))).toMatch("there is no block 3");
});

test("all blocks are stacked on request, with their numbers", () => {
  expect(read(TITLED, undefined, "block=all")).toEqual({ x: [1, 3], y: [2, 4], block: [1, 2] });
});

test.each([1, 4, 6, 100])("chunks of %d cells all have a setting that changes late", (cells) => {
  const text = `Re = 5\nM = 1\nx,y\n${"1,2\n".repeat(6)}M = 2\nx,y\n${"3,4\n".repeat(3)}`;
  const chunks = [...parseChunks(openText(text, "a"), cells)];
  expect(new Set(chunks.map((chunk) => Object.keys(chunk).join()))).toEqual(new Set(["x,y,M"]));
  expect(chunks.flatMap(({ M }) => Array.from(M))).toEqual([1, 1, 1, 1, 1, 1, 2, 2, 2]);
});
