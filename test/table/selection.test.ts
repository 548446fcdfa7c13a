import { describe, expect, test } from "vitest";
import { loadTable } from "../../src/index.js";
import { parseJsonValue } from "../../src/table/json/value.js";
import { read, refusal } from "./support.js";
import { workbook, workbookParts, zip } from "./workbooks.js";

const XY = { x: [1, 3], y: [2, 4] };

async function load(content: string | Uint8Array, name: string) {
  const table = await loadTable(content, name);
  return Object.fromEntries(Object.entries(table).map(([key, cells]) => [key, Array.from(cells)]));
}

test.each([
  ["header=2", "7 7\nx y\n1 2\n3 4\n"],
  ["header=1", "x,y\nspan,lift\n1,2\n3,4\n"],
  ["header=1#4:", "x,y\n0,0\n0,0\n1,2\n3,4\n"],
  ["header=1201", `${"0 0 0\n".repeat(1200)}x y\nm N\n1 2\n3 4\n`],
  ["2:4", "a,b\nx,y\n1,2\n3,4\n5,6\n"],
  ["B:C", "x,x,y,y\n0,1,2,0\n0,3,4,0\n"],
  ["$B$2:$C$4", "0 0 0\na x y\n0 1 2 0\n0 3 4\n0 0 0\n"],
  ["omit=2,4-5", "x,y\n0,0\n1,2\n0\n0\n3,4\n"],
  ["names=x,y", "1 2\n3 4\n"],
  ["names=x,y", "Section B, 12 percent thick\n1 2\n3 4\n"],
  ["names=x,y", "a,a\n1,2\na,a\n3,4\n"],
  ["names=x,y#block=2", "a,b,c\n0,0,0\nd,e\n1,2\n3,4\n"],
  ["A:B#names=x,y", "1 2 0\n3 4 0 0\n"],
])("#%s reads its part of a file", async (selector, text) => {
  expect(await load(text, `run#3.dat#${selector}`)).toEqual(XY);
});

test.each([
  ["header=0", "Give the number of a line"],
  ["header=9", "there is no row of numbers where"],
  ["header=3", "line 3: there are no names here"],
  ["C4:A1", "Give the first cell and then the last"],
  ["grid=a,b", "names for the side, the top and the cells"],
  ["block=1#block=2", "the second selector of its kind"],
  ["blok=2", "After a # come selectors such as"],
  ["names=x,y,z", "the list of names has 3"],
  ["packing=block", "only for Tecplot's zones"],
])("#%s is refused with its cause", (selector, message) =>
  expect(loadTable("x,y\n1,2\n3,4\n", `a.csv#${selector}`)).rejects.toThrow(message),
);

test.each([
  ["x,y\n1,2\n9\n3,4\n9,9,9\n", 2],
  ["x,y\n1,2\n3,4\nMean,3\n", 1],
  ["x,y,,x,y\n1,2,,5,6\n3,4,,7,8\n", 1],
  ["a,b,c\n0,0,0\n\nx,y\n1,2\n3,4\n", 1],
])("following the first advice of each message reads %j", (text, steps) => {
  let selector: string | undefined;
  for (let step = 0; step < steps; step++)
    selector = /"#([^"]+)"/.exec(refusal(() => read(text, undefined, selector)))?.[1];
  expect(read(text, undefined, selector)).toEqual(XY);
});

describe("a workbook", () => {
  const second = [
    ["x", "y"],
    [1, 2],
    [3, 4],
  ];
  const book = workbook({
    "M=0.8": [["a", "b"], [0, 0], [], ...second, [], ["These are preliminary."]],
    "block=2": second,
  });

  test("says how to choose between two tables on a sheet", async () => {
    await expect(load(book, "a.xlsx#M=0.8")).rejects.toThrow(/row 4: .*"#M=0.8#block=2"/);
    for (const selector of ["M=0.8#block=2", "M=0.8#A4:B6", "M=0.8!A4:B6", "block=2"])
      expect(await load(book, `a.xlsx#${selector}`)).toEqual(XY);
  });

  test("may have a chart sheet", async () => {
    const parts = workbookParts({ Chart: [], Runs: second });
    const links = "xl/_rels/workbook.xml.rels";
    const bytes = zip({ ...parts, [links]: parts[links].replace("/worksheet", "/chartsheet") });
    expect(await load(bytes, "a.xlsx")).toEqual(XY);
    await expect(load(bytes, "a.xlsx#Chart")).rejects.toThrow('"Chart" is a chart');
  });

  function merged(rows: (string | number | null)[][], ...ranges: string[]): Uint8Array {
    const parts = workbookParts({ Notes: [["none"]], Runs: rows });
    const path = "xl/worksheets/s1.xml";
    const merges = ranges.map((range) => `<mergeCell ref="${range}"/>`).join("");
    const end = `<mergeCells>${merges}</mergeCells></worksheet>`;
    return zip({ ...parts, [path]: parts[path].replace("</worksheet>", end) });
  }

  test("fills the rows of merged cells, but not with a title or among the units", async () => {
    const rows = [["Wing"], ["M", "x", "y"], [null, "m", "N"], [0.3, 1, 2], [null, 3], [0.5, 5, 6]];
    expect(await load(merged(rows, "A1:C1", "A2:A3", "A4:A5", "B5:C5"), "a.xlsx")).toEqual({
      M: [0.3, 0.3, 0.5],
      x: [1, 3, 5],
      y: [2, 3, 6],
    });
  });

  test("may hold a two-way table under a merged caption", async () => {
    const rows = [
      ["alpha", "Mach"],
      [null, 0.3, 0.5],
      [4, 1, 2],
    ];
    expect(await load(merged(rows, "A1:A2", "B1:C1"), "a.xlsx")).toEqual({
      alpha: [4, 4],
      Mach: [0.3, 0.5],
      value: [1, 2],
    });
  });
});

describe("a file of settings", () => {
  test("may have comments and trailing commas, and is otherwise what JSON.parse gives", () => {
    const text = '// fit\n{ " a": [1, { "__proto__": "//" },], /* none */ "b": null, }';
    const plain = '{ " a": [1, { "__proto__": "//" }], "b": null }';
    expect(parseJsonValue(text, "o.json")).toStrictEqual(JSON.parse(plain));
  });

  test.each([
    ['{\n "a": 1\n "b": 2 }', "o.json, line 3, character 2: this is not valid JSON"],
    ['{ "a": 1, "a": 2 }', '"a" is used twice'],
    ["{}\n}", "o.json, line 2: more follows"],
    ["// nothing", "o.json: the file is empty"],
  ])("%j is refused with its place", (text, message) => {
    expect(refusal(() => parseJsonValue(text, "o.json"))).toMatch(message);
  });
});
