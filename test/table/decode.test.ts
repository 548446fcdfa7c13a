import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { AerokrigError } from "../../src/errors.js";
import { openColumns } from "../../src/table/columns.js";
import { decodeTable } from "../../src/table/decode.js";
import { type Cell, workbook, workbookParts, zip } from "./workbooks.js";

async function read(content: string | Uint8Array, names?: string[], sheet?: string) {
  const bytes = typeof content === "string" ? Buffer.from(content) : content;
  const columns = openColumns(await decodeTable(bytes, "f", sheet), "table");
  return Object.fromEntries(
    (names ?? columns.names).map((name) => [name, [...columns.numbers(name)]]),
  );
}

const POLAR = { alpha: [0, 4], CL: [0.25, NaN] };

describe("JSON", () => {
  test.each([
    '[{"alpha":0,"CL":0.25},{"alpha":4}]',
    '{"alpha":0,"CL":0.25}\r\n\r\n{"CL":NaN,"alpha":4}',
    '{\n "alpha": 0,\n "CL": 0.25\n}\n{\n "alpha": 4\n}\n',
    '{"alpha":[0,4],"CL":[0.25,null]}',
    '// polar\n{" alpha ":["0","4",], /* lift */ "CL":["0,25","N/A"],}',
    '[["alpha","CL"],[0,0.25],[4,null]]',
    '{"columns":["alpha","CL"],"index":[0,1],"data":[[0,0.25],[4,null]]}',
    '{"solver":"x","runs":[{"alpha":0,"CL":0.25},{"alpha":4}]}',
    '{"alpha":{"0":0,"1":4},"CL":{"0":0.25}}',
    '{"0":{"alpha":0,"CL":0.25},"1":{"alpha":4}}',
  ])("%j is read, in UTF-8 and UTF-16", async (text) => {
    expect(await read(text)).toEqual(POLAR);
    expect(await read(Buffer.from(`\ufeff${text}`, "utf16le"))).toEqual(POLAR);
  });

  test("a single value fills a column, and a lone object is a row", async () => {
    expect(await read('{"Re":1e6,"alpha":[0,4]}')).toEqual({ Re: [1e6, 1e6], alpha: [0, 4] });
    expect(await read('{"alpha":4,"tags":["a","b"]}', ["alpha"])).toEqual({ alpha: [4] });
  });

  test("a header in brackets is not JSON", async () => {
    expect(await read("[x],y\n1,2\n")).toEqual({ "[x]": [1], y: [2] });
  });

  test.each([
    ['[{"a":1},{"a":"oops"},{"a":true}]', 'f, row 2, column "a": "oops" is not a number'],
    ['{"a":1}\n\n{"a":true}\n{"a":"x"}', 'f, line 3, column "a": true is not a number'],
    ['{"a":1}\n{"a":2', "f, line 2, character 7: the JSON ends"],
    ['[\n{"a":1 "b":2}]', "f, line 2, character 8: this is not valid JSON"],
    ['[{"a":1,"a":2}]', '"a" is used twice'],
    ['{"a":[1,2],"b":[1]}', 'column "b" has 1 row, but column "a" has 2'],
    ["[[1,2],[3,4]]", "f, row 1: no names"],
    ['[["a","b"],[3]]', "f, row 1: it has 1 cell for 2 names"],
    ['{"low":[{"a":1}],"high":[{"a":2}]}', 'any of "low", "high"'],
    ['{"x":{"a":1},"y":{"a":2}}', "not clear"],
    ['[{"a":1}]\n[{"a":2}]', "f, line 2: more follows"],
    ["[]", "no rows"],
    ["[".repeat(200), "nested"],
  ])("%j is refused", (text, message) => expect(read(text)).rejects.toThrow(message));
});

describe("a workbook", () => {
  const rows: Cell[][] = [["alpha", "CL"], [0, 0.25], [4]];
  const formula = (value: string): Cell => ({ type: "n", xml: `<f>A2*2</f>${value}` });

  test("may have titles, units, gaps, text, errors, formulas and numbers as text", async () => {
    const bytes = workbook({
      Notes: [["Tunnel entry", 12]],
      Runs: [
        [null, "Clean wing, flaps up"],
        [],
        [null, "run", "alpha", "CL"],
        [null, null, "deg", "-"],
        [null, "#1", -2, 1.234],
        [],
        [null, 'a "b",\nc', " 2 ", "0,5"],
        [null, "d", 4, { type: "e", xml: "<f>1/0</f><v>#DIV/0!</v>" }],
        [null, "e", 6, formula("<v>0.75</v>")],
      ],
    });
    expect(await read(bytes, ["alpha", "CL"])).toEqual({
      alpha: [-2, 2, 4, 6],
      CL: [1.234, 0.5, NaN, 0.75],
    });
    await expect(read(bytes)).rejects.toThrow('f, sheet "Runs", row 5, column "run": "#1" is not');
  });

  test("with two tables needs the sheet's name", async () => {
    const bytes = workbook({ Coarse: [["x"], [1]], Fine: rows });
    await expect(read(bytes)).rejects.toThrow('the sheets "Coarse", "Fine" all hold data');
    expect(await read(bytes, undefined, "fine")).toEqual(POLAR);
    await expect(read(bytes, undefined, "Finer")).rejects.toThrow('no sheet "Finer"');
  });

  const far = '<row r="1000000"><c r="XFD1000000"><v>1</v></c></row>';
  test.each([
    [
      'f, sheet "S", row 1, column 2: column 1 is already',
      workbook({
        S: [
          ["a", "a"],
          [1, 2],
        ],
      }),
    ],
    ["cell B2: this formula has never", workbook({ S: [rows[0], [1, formula("<v/>")]] })],
    [
      "cell B2: this formula has never",
      workbook({ S: [rows[0], [1, formula("<v>0</v>")]] }, '<calcPr fullCalcOnLoad="1"/>'),
    ],
    ["expands to more than 256 MiB", zip(workbookParts({ S: rows }), 2 ** 30)],
    ["damaged", zip(workbookParts({ S: rows }), 10)],
    ["damaged", workbook({ S: rows }).subarray(0, 300)],
    ["span more than 20 million cells", workbook({ S: far })],
    ["not an .xlsx workbook", zip({ "content.xml": "<a/>" })],
    ["old .xls workbook", Buffer.from("d0cf11e0a1b11ae1", "hex")],
  ])("is refused: %s", (message, bytes) => expect(read(bytes)).rejects.toThrow(message));
});

describe("properties", () => {
  const cell = fc.option(
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0),
  );
  const tables = fc
    .uniqueArray(
      fc.constantFrom("__proto__", "constructor", "x, y", 'a"b', "α", "CL", "Cl", "=A1"),
      { minLength: 1 },
    )
    .chain((names) =>
      fc.record({
        names: fc.constant(["id", ...names]),
        rows: fc.array(fc.tuple(fc.nat(), ...names.map(() => cell)), {
          minLength: 1,
          maxLength: 5,
        }),
      }),
    );
  type Drawn = { names: string[]; rows: (number | null)[][] };
  const objects = ({ names, rows }: Drawn) =>
    rows.map((row) => Object.fromEntries(names.map((name, k) => [name, row[k]])));
  const columns = ({ names, rows }: Drawn) =>
    Object.fromEntries(names.map((name, k) => [name, rows.map((row) => row[k] ?? NaN)]));
  const writers: Record<string, (table: Drawn) => Uint8Array> = {
    rows: (table) => Buffer.from(JSON.stringify(objects(table), null, 1)),
    columns: (table) => Buffer.from(JSON.stringify(columns(table))),
    lines: (table) =>
      Buffer.from(
        objects(table)
          .map((row) => JSON.stringify(row))
          .join("\n"),
      ),
    xlsx: ({ names, rows }) => workbook({ S: [names, ...rows] }),
  };
  const survives = async (bytes: Uint8Array) => {
    await read(bytes).catch((error) => expect(error).toBeInstanceOf(AerokrigError));
  };
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
  const mutate = (bytes: Uint8Array, changes: [number, number][]) => {
    for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
    return bytes;
  };

  test.each(Object.keys(writers))("a table written as %s reads back equal", (form) =>
    fc.assert(
      fc.asyncProperty(tables, async (table) => {
        expect(Object.entries(await read(writers[form](table)))).toEqual(
          Object.entries(columns(table)),
        );
      }),
      { seed: 1, numRuns: 60 },
    ),
  );

  test.each(Object.keys(writers))("mutated %s gives a table or the package's error", (form) =>
    fc.assert(
      fc.asyncProperty(tables, edits, (table, changes) =>
        survives(mutate(writers[form](table), changes)),
      ),
      { seed: 2, numRuns: 150 },
    ),
  );

  test("so does a sound archive of a mutated sheet", () =>
    fc.assert(
      fc.asyncProperty(tables, edits, ({ names, rows }, changes) => {
        const parts = workbookParts({ S: [names, ...rows] });
        const path = "xl/worksheets/s0.xml";
        return survives(
          zip({ ...parts, [path]: String(mutate(Buffer.from(parts[path]), changes)) }),
        );
      }),
      { seed: 3, numRuns: 150 },
    ));

  test("so do arbitrary bytes and arbitrary JSON", () => {
    const starts = fc.constantFrom("", "[{", '{"', "PK\x03\x04");
    const bytes = fc
      .tuple(starts, fc.uint8Array())
      .map(([start, rest]) => Buffer.concat([Buffer.from(start), rest]));
    const json = fc.json().map((text) => Buffer.from(text));
    return fc.assert(fc.asyncProperty(fc.oneof(bytes, json), survives), { seed: 4, numRuns: 600 });
  });
});
