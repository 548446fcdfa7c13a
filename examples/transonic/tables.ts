/** Makes the tables beside this file from the cases: npx tsx examples/transonic/tables.ts FOLDER */

import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { readTable } from "aerokrig/node";
import { VARIABLES } from "./config.js";

const inputs = Object.keys(VARIABLES);
const outputs = ["CL", "CD"];
const values = [...inputs, ...outputs];
const derivatives = outputs.flatMap((output) => inputs.map((input) => `d${output}/d${input}`));
const COLUMNS = {
  coarse: [...values, ...derivatives],
  fine: [...values, ...derivatives],
  test: values,
};

/** A failed run leaves its cells empty. */
function cell(value: number): string {
  return Number.isNaN(value) ? "" : String(Number(value.toPrecision(8)));
}

const [root] = process.argv.slice(2);
if (root === undefined) {
  console.error("Name the folder of the cases: npx tsx examples/transonic/tables.ts FOLDER");
  process.exit(2);
}
for (const [name, columns] of Object.entries(COLUMNS)) {
  const table = await readTable(join(root, name));
  const missing = columns.filter((column) => !(column in table));
  if (missing.length > 0) {
    throw new Error(`${join(root, name)} lacks ${missing.join(", ")}. Finish the campaign first.`);
  }
  const rows = Array.from(table.AOA, (_, row) => columns.map((column) => cell(table[column][row])));
  const csv = [columns, ...rows].map((cells) => `${cells.join(",")}\n`).join("");
  await writeFile(new URL(`${name}.csv`, import.meta.url), csv);
  console.log(`${name}.csv: ${rows.length} cases`);
}
