import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { METHODS } from "../../src/model/method-names.js";
import { INFERENCE_METHODS } from "../../src/model/methods.js";

const page = readFileSync(new URL("../../docs/methods.md", import.meta.url), "utf8");
const [table] = page.match(/^\| Methods .*(\n\|.*)+/m) ?? [""];
const [headings, , ...rows] = table.split("\n").map((line) =>
  line
    .split("|")
    .slice(1, -1)
    .map((cell) => cell.trim()),
);
/** Each method that a row names, with that row's cells by heading. */
const listed = rows.flatMap((cells) =>
  Array.from(cells[0].matchAll(/`(\w+)`/g), ([, name]) => ({
    name,
    cells: Object.fromEntries(headings.map((heading, k) => [heading, cells[k]])),
  })),
);

test("the docs' table lists every inference method once", () => {
  expect(listed.map(({ name }) => name).sort()).toEqual([...METHODS].sort());
});

test.each(METHODS)("the docs' table says what %s declares", (name) => {
  const { takes, update, stream, exports } = INFERENCE_METHODS[name];
  const answer = (isSo: unknown) => (isSo ? "yes" : "no");
  expect(listed.find((row) => row.name === name)?.cells).toMatchObject({
    "Learns from derivatives": answer(takes.includes("gradients")),
    "Couples outputs": answer(takes.includes("coupling")),
    "Above level 0": answer(takes.includes("lowerLevel")),
    Updates: answer(update),
    Streams: answer(stream),
    Exports: answer(exports),
  });
});
