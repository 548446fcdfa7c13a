import fc from "fast-check";
import { expect, test } from "vitest";
import { AerokrigError } from "../../../src/errors.js";
import { parseTable } from "../../../src/table/parse.js";
import { provenance } from "../../../src/table/provenance.js";
import { read } from "../support.js";
import { writers } from "./writers.js";

const value = fc.integer({ min: -99_000, max: 999_000 }).map((count) => count / 1000);
const rows = fc.array(fc.array(value, { minLength: 7, maxLength: 7 }), {
  minLength: 1,
  maxLength: 5,
});
const programs = Object.entries(writers);

test.each(programs)("a table written as %s reads back equal", (_, writer) => {
  const { names, write } = writer;
  const constants = Object.entries("constants" in writer ? writer.constants : {});
  const ending = fc.constantFrom("\n", "\r\n", "\r", " \n\n");
  const encoding = fc.constantFrom<BufferEncoding>("utf8", "utf16le");
  fc.assert(
    fc.property(rows, ending, encoding, (data, end, code) => {
      const expected = Object.fromEntries([
        ...names.map((name, index) => [name, data.map((row) => row[index])]),
        ...constants.map(([name, constant]) => [name, data.map(() => constant)]),
      ]);
      const bytes = Buffer.from(write(data).replaceAll("\n", end), code);
      expect(read(bytes, Object.keys(expected))).toEqual(expected);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test.each(programs)("a damaged %s file gives a table or the package's own error", (_, writer) => {
  const insert = fc.constantFrom(...`\n\t ,;"'()[]=*#%-.e09\\`, "", "ZONE", "__proto__", "****");
  const edits = fc.array(fc.tuple(fc.nat(2000), fc.constantFrom(0, 0, 1, 9, 70, 2000), insert), {
    minLength: 1,
    maxLength: 4,
  });
  fc.assert(
    fc.property(rows, edits, (data, changes) => {
      const text = changes.reduce((old, [position, length, added]) => {
        const start = position % (old.length + 1);
        return old.slice(0, start) + added + old.slice(start + length);
      }, writer.write(data));
      try {
        const columns = Object.values(parseTable(text, "high.csv"));
        const lengths = columns.flatMap((c) => [c.length, provenance.get(c)?.lines.length]);
        expect(new Set(lengths).size).toBe(1);
      } catch (error) {
        if (!(error instanceof AerokrigError)) throw error;
        expect(error.message).toMatch(/^high\.csv[^\n]*$/);
      }
    }),
    { seed: 1, numRuns: 200 },
  );
});
