import { AerokrigError } from "../../src/errors.js";
import { openColumns } from "../../src/table/columns.js";
import { parseTable } from "../../src/table/parse.js";
import { readSelection } from "../../src/table/selection.js";
import { tableOf } from "../../src/table/table.js";

/** Parses content and uses the named columns, or all of them, as the rest of the package would. */
export function read(
  content: string | Uint8Array,
  names?: string[],
  selector?: string,
): Record<string, number[]> {
  const columns = openColumns(
    parseTable(content, "high.csv", readSelection(selector, "high.csv")),
    "table",
  );
  return tableOf((names ?? columns.names).map((name) => [name, [...columns.numbers(name)]]));
}

/** The code and message of the package's own error, which `action` must throw. */
export function refusal(action: () => unknown): string {
  try {
    action();
  } catch (error) {
    if (error instanceof AerokrigError) return `${error.code}: ${error.message}`;
    throw error;
  }
  throw new Error("Nothing was thrown.");
}
