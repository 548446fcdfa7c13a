import fc from "fast-check";
import { expect, test } from "vitest";
import { AerokrigError } from "../../src/errors.js";
import { tableOf } from "../../src/table/table.js";
import { csvChunks } from "../../src/table/write.js";
import { read } from "./support.js";

const runs = { seed: 1, numRuns: 500 };

function tables(name: fc.Arbitrary<string>, value: fc.Arbitrary<number>) {
  return fc
    .tuple(fc.uniqueArray(name, { minLength: 1, maxLength: 5 }), fc.integer({ min: 1, max: 6 }))
    .chain(([names, rows]) =>
      fc
        .tuple(...names.map(() => fc.array(value, { minLength: rows, maxLength: rows })))
        .map((columns) => tableOf(names.map((key, index) => [key, columns[index]]))),
    );
}

const awkward = fc.constantFrom(...`,;|"'#%=+-@*.[({ \t\n10aeé`, "NaN", "deg", "---", "__proto__");

test("a written table reads back equal, whatever its names and numbers", () => {
  const name = fc
    .string({ unit: awkward, minLength: 1, maxLength: 4 })
    .filter((text) => text === text.trim() && !/\n\s*\n/.test(text));
  const value = fc.oneof(fc.double(), fc.integer({ min: 0, max: 999 }), fc.constant(NaN));
  fc.assert(
    fc.property(tables(name, value), (table) => {
      expect(read([...csvChunks(table)].join(""))).toEqual(table);
    }),
    runs,
  );
});

test("a decimal of any length is the number that JavaScript reads", () => {
  const decimal = fc.stringMatching(/^-?\d{1,9}\.\d{0,9}$/);
  fc.assert(
    fc.property(fc.array(decimal, { minLength: 1 }), (cells) => {
      expect(read(`x\n0.5\n${cells.join("\n")}`).x.slice(1)).toEqual(cells.map(Number));
    }),
    { ...runs, numRuns: 200 },
  );
});

test("a table written in any dialect reads back equal", () => {
  const dialects = fc.record({
    delimiter: fc.constantFrom(",", " , ", ";", "\t", "   "),
    decimalComma: fc.boolean(),
    exponent: fc.constantFrom("e", "E", "D"),
    quote: fc.constantFrom("", '"'),
    title: fc.constantFrom([], ["Tunnel test 12, clean wing", ""], ["# Re = 3e6; Mach = 0.2"]),
    marker: fc.constantFrom("", "# ", "%"),
    units: fc.boolean(),
    trailing: fc.boolean(),
    ending: fc.constantFrom("\n", "\r\n", "\r"),
    encoding: fc.constantFrom<BufferEncoding>("utf8", "utf16le", "latin1"),
  });
  const name = fc.constantFrom("alpha", "CL", "Re", "dCL/dalpha", "µ", "h", "x_1");
  const value = fc.double().filter((number) => !Object.is(number, -0));
  fc.assert(
    fc.property(tables(name, value), dialects, (table, dialect) => {
      const { delimiter, quote } = dialect;
      const names = Object.keys(table);
      fc.pre(names.length > 1);
      const join = (cells: string[]) => cells.join(delimiter) + (dialect.trailing ? delimiter : "");
      const spell = (number: number) => {
        const text = number.toExponential().replace("e", dialect.exponent);
        if (!dialect.decimalComma) return text;
        return delimiter.includes(",") ? `"${text.replace(".", ",")}"` : text.replace(".", ",");
      };
      const lines = [
        ...dialect.title,
        dialect.marker + join(names.map((key) => quote + key + quote)),
        ...(dialect.units ? [join(names.map(() => "[-]"))] : []),
        ...table[names[0]].map((_, row) => join(names.map((key) => spell(table[key][row])))),
      ];
      expect(read(Buffer.from(lines.join(dialect.ending), dialect.encoding))).toEqual(table);
    }),
    runs,
  );
});

test("arbitrary content gives a table or the package's own error", () => {
  const tableLike = fc.string({
    unit: fc.oneof(awkward, fc.constantFrom("\n", ",", "1", "x,y\n", "1,2\n")),
    maxLength: 40,
    size: "max",
  });
  fc.assert(
    fc.property(fc.oneof(fc.uint8Array({ maxLength: 60 }), tableLike), (content) => {
      try {
        const lengths = Object.values(read(content)).map(({ length }) => length);
        expect(new Set(lengths).size).toBe(1);
      } catch (error) {
        if (!(error instanceof AerokrigError)) throw error;
        expect(error.message).toMatch(/^high\.csv[^\n]*$/);
      }
    }),
    { ...runs, numRuns: 4 * runs.numRuns },
  );
});
