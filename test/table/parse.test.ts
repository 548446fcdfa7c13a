import { expect, test } from "vitest";
import { openColumns } from "../../src/table/columns.js";
import { parseTable } from "../../src/table/parse.js";
import { read, refusal } from "./support.js";

test.each([
  ["commas", "alpha,CL\n-2,0.25\n4.5,1.125"],
  ["semicolons and decimal commas", "alpha;CL\r\n-2;0,25\r\n4,5;1,125\r\n"],
  ["tabs and decimal commas", "alpha\tCL\r-2\t0,25\r4,5\t1,125\r"],
  ["spaces and decimal commas", "  alpha   CL\n -2  0,25\n 4,5  1,125  \n"],
  ["tabs that only align", "alpha\tCL\n-2\t\t0.25\n4.5\t1.125\n"],
  ["quoted decimal commas", 'alpha,CL\n-2,"0,25"\n"4,5","1,125"\n'],
  ["quoted, padded names", '  "alpha" ,  "  CL  "  \n -2 , 0.25\n 4.5 , 1.125\n'],
  ["quoted names between spaces", '"my case"  "alpha" "CL"\n"a b" -2 0.25\n""  4.5 1.125\n'],
  ["commas padded by tabs", "alpha,\tCL\n-2,\t0.25\n4.5,\t1.125\n"],
  ["a title as wide as the table", "Wing, clean\nalpha,CL\n-2,0.25\n4.5,1.125\n"],
  ["a title with an open quote", '"Wing\n"alpha",CL\n-2,0.25\n4.5,1.125\n'],
  ["keys and values on top", "Airfoil,clarky\nRe,500000\n\nalpha,CL\n-2,0.25\n4.5,1.125\n"],
  ["a spreadsheet's padding", "Run,7,\n,,\n,alpha,CL\n,-2,0.25\n,,\n,4.5,1.125\n"],
  ["a heading and a rule", "Solver 6.9\nMach = 0.1\n alpha CL\n ----- --\n-2 0.25\n4.5 1.125\n"],
  ["a header behind #", "# clean wing\n# alpha CL\n-2 0.25\n# 3 0.9\n4.5 1.125\n"],
  ["a header behind # and a tab", "#\talpha\tCL\n-2\t0.25\n4.5\t1.125\n"],
  ["a header behind %", "%alpha,CL\n-2,0.25\n4.5,1.125\n"],
  ["spaces in a header over commas", "# alpha CL\n-2,0.25\n4.5,1.125\n"],
  ["commas in a header over spaces", "# alpha, CL\n-2 0.25\n4.5 1.125\n"],
  ["no-break spaces", "alpha\u00a0CL\n-2\u00a0 0.25\n4.5\u00a01.125\n"],
  ["a rule of underscores", "alpha CL\n_____ __\n-2 0.25\n4.5 1.125\n"],
  ["units in words", "alpha,CL\nknots,newtons\n-2,0.25\n4.5,1.125\n"],
  ["a commented header twice", "# alpha CL\n-2 0.25\n# alpha sweep\n#alpha CL\n4.5 1.125\n"],
  ["a comment under the header", "alpha,CL\n# sweep,up\n-2,0.25\n#3,0.9\n4.5,1.125\n"],
  ["units", "alpha,CL\ndeg,-\n-2,0.25\n4.5,1.125\n"],
  ["units with a gap", "alpha,CL\n[°],\n-2,0.25\n4.5,1.125\n"],
  ["units with a 1", "alpha,CL\ndeg,1\n-2,0.25\n4.5,1.125\n"],
  ["units in a comment", "# alpha CL\n# (deg) (-)\n-2 0.25\n4.5 1.125\n"],
  ["trailing separators", "alpha,CL,\n-2,0.25\n4.5,1.125,,\n"],
  ["an unnamed index and remarks", ",alpha,CL,\n0,-2,0.25,check\n1,4.5,1.125,\n"],
  ["a text column", 'note,alpha,CL\n"a, ""b""\nc",-2,0.25\n12" model,4.5,1.125\n'],
  ["numbers among the names", "alpha,CL,2024\n-2,0.25,1\n4.5,1.125,2\n"],
  ["two files joined", "alpha,CL\ndeg,-\n-2,0.25\n\ufeffalpha,CL\ndeg,-\n4.5,1.125\n\x1a"],
])("a file with %s gives the clean table", (_, text) => {
  expect(read(text, ["alpha", "CL"])).toEqual({ alpha: [-2, 4.5], CL: [0.25, 1.125] });
});

test.each([
  ["Angle of attack\n1\n2\n", { "Angle of attack": [1, 2] }],
  ["x\n1,5\n2\n", { x: [1.5, 2] }],
  ["a b\n1 234\n", { a: [1], b: [234] }],
  ["# note\nV,F\n1,2\n", { V: [1], F: [2] }],
  ["#,x\n1,2\n", { "#": [1], x: [2] }],
  ["alpha [deg] CL [-]\n1 2\n", { "alpha [deg]": [1], "CL [-]": [2] }],
  ["Top Xtr  Bot Xtr\n1 2\n", { "Top Xtr": [1], "Bot Xtr": [2] }],
  ["a\tb\tc\n\t2\t\n", { a: [NaN], b: [2], c: [NaN] }],
  ["a b c\n1.0-2.5****\n3 4 5\n", { a: [1, 3], b: [-2.5, 4], c: [NaN, 5] }],
  ["a b\n1\u00a0000 2\n", { a: [1000], b: [2] }],
  ["a,b\n#N/A,1\n", { a: [NaN], b: [1] }],
  ['Re,x\n"500,000",0.5\n"1,000,000",1\n', { Re: [5e5, 1e6], x: [0.5, 1] }],
  ["Re;x\n1.001;1,234\n2.500,5;0,5\n", { Re: [1001, 2500.5], x: [1.234, 0.5] }],
  ["a;b\n1,234;0,5\n", { a: [1.234], b: [0.5] }],
])("%j is read as written", (text, table) => {
  expect(read(text)).toEqual(table);
});

test("a column named __proto__ is a column", () => {
  const table = parseTable("__proto__,constructor\n1,2\n", "a.csv");
  expect(Object.entries(table).join(" ")).toBe("__proto__,1 constructor,2");
  expect(Object.getPrototypeOf(table)).toBe(Object.prototype);
});

test("a labelled run with no results is still a row", () => {
  expect(read("case,x\nA,\nB,1\n", ["x"])).toEqual({ x: [NaN, 1] });
  expect(read("case\tx\ty\nNACA 12\t\t5\n", ["x", "y"])).toEqual({ x: [NaN], y: [5] });
});

test.each([
  ["1.0D-03", 0.001],
  ["1.0-103", 1e-103],
  ["-0.25+101", -2.5e100],
  ["+.5E+1", 5],
  ["−3.", -3],
  ["inf", Infinity],
  ["-Infinity", -Infinity],
  ...["", "****", "NaN", "-nan(ind)", "N/A", "#N/A", "NA"].map((cell) => [cell, NaN] as const),
])("the cell %j is %d", (cell, value) => {
  expect(read(`x,y\n1,0.5\n2,${cell}\n`).y[1]).toBe(value);
});

test.each(["0x10", "0b1", "1e", "1-2", "2024-001", "5%", "1 2", "1_000", "-"])(
  "the cell %j is not taken for a number",
  (cell) => {
    expect(refusal(() => read(`y,x\n0.5,1\n${cell},2\n`))).toMatch(
      `line 3, column "y": "${cell}" is not a number`,
    );
  },
);

const accented = "α°,CL\r\n1,2\r\n";
const utf16 = (text: string): Buffer => Buffer.from(text, "utf16le");

test.each([
  ["UTF-8", Buffer.from(accented)],
  ["UTF-8 with a mark", Buffer.from(`\ufeff${accented}`)],
  ["UTF-16LE", utf16(accented)],
  ["UTF-16LE with a mark", utf16(`\ufeff${accented}`)],
  ["UTF-16BE", utf16(accented).swap16()],
  ["UTF-16BE with a mark", utf16(`\ufeff${accented}`).swap16()],
])("%s is recognised", (_, bytes) => {
  expect(read(bytes)).toEqual({ "α°": [1], CL: [2] });
});

test("Windows-1252 is recognised, with the characters that Latin-1 lacks", () => {
  expect(read(Buffer.from("\x80,\xb5\n1,2\n", "latin1"))).toEqual({ "€": [1], µ: [2] });
});

test("line numbers hold through a long file, wherever its pieces are cut", () => {
  const text = `note,x\r\n"two\r\nlines",0\r\n${"é,10\r\n".repeat(60_000)}`;
  const columns = openColumns(parseTable(Buffer.from(text), "long.csv"), "t");
  expect([columns.rowCount, columns.line(60_000)]).toEqual([60_001, 60_003]);
});

test.each([
  [" \n\n", "high.csv: the file is empty"],
  ["alpha,CL\n", "high.csv: there is no row of numbers"],
  ["1,2\n3,4\n", "line 1: the numbers start here, but no header"],
  ["1,2\na,b\n3,4\n", "line 1: the numbers start here, but no header"],
  ['[{"a":1,"b":2}]', "line 1: this looks like JSON"],
  ["a,b\n1,\0\n", "line 2: this is binary data"],
  ["a,b,a\n1,2,3\n", 'line 1, column 3: column 1 is already called "a"'],
  ["a,b,c\n1,2\n3,4,5\n", 'line 2, column "c": the row ends after 2 cells'],
  ["a,b\n1,2\n3\n4\n5\n", 'line 3, column "b": the row ends after 1 cell'],
  ["a b c\n1 2 3\n4   6\n", 'line 3, column "c": the row ends after 2 cells'],
  ["a,b\n1,5,2,5\n", 'line 2, column 3: "2" has no name above it'],
  ["a,b,\n1,2,\n1,5,2\n", 'line 3, column 3: "2" has no name above it'],
  ["case,x\nA,1\ncase,x,y\nB,1,2\n", "line 3: these names differ from those on line 1"],
  ["a,b\n1,2\nb,a\n3,4\n", "line 3: these names differ from those on line 1"],
  ['a,b\n1,2\n3,"4\n5,6\n', 'line 3, column "b": a quote opens this cell'],
  ['a,b\n1,"2"3\n', 'line 2, column "b": a quote opens this cell'],
  ['a,note\n1,"\n2,"\n', 'line 2, column "note": a quote opens this cell'],
  ["a;b\n1,234;5\n", 'line 2, column "a": "1,234" is ambiguous'],
  ["Re;b\n500.000;0,5\n", 'line 2, column "Re": "500.000" is ambiguous'],
  ['Re,b\n"500,000",0.5\n', 'line 2, column "Re": "500,000" is ambiguous'],
  ["a;b\n0,5;1\n0.5;2\n", 'line 3, column "a": "0.5" does not match the decimal comma'],
  ["%id x y\n1 2 3\n%id y x\n1 3 2\n", "line 3: these names differ from those on line 1"],
  ["run,x\nA,1\n#2,3\n", 'line 3, column "run": this may be a comment'],
  ["run,x\nA,1\nB,2\nTotal,3\n", 'line 4, column "run": "Total" seems to sum up'],
])("%j is refused with its cause", (text, message) => {
  const found = refusal(() => read(text));
  expect(found).toMatch(/^invalid-data: high\.csv/);
  expect(found).toMatch(message);
});

test("a line or a header past the limits is refused", () => {
  expect(refusal(() => read(`x\n${"1".repeat(4_100_000)}`))).toMatch("too-large: high.csv, line 2");
  const names = Array.from({ length: 100_001 }, (_, index) => `x${index}`);
  expect(refusal(() => read(`${names}\n${names.map(() => 1)}`))).toMatch("100001 columns");
});
