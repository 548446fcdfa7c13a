import { invalidData, place } from "../messages.js";
import { type Json, JsonScanner } from "./syntax.js";

/**
 * Reads a file that holds one JSON value, such as a set of options. As in a table, comments and
 * trailing commas are passed over, and a key used twice is a fault.
 *
 * @param file - What messages call the file.
 * @returns What `JSON.parse` would: plain objects, arrays and simple values.
 * @throws AerokrigError `invalid-data`, with the line and character of the fault.
 */
export function parseJsonValue(text: string, file: string): unknown {
  const scanner = new JsonScanner(text, file, { trimsNames: false });
  if (scanner.peek() === "") throw invalidData(file, "the file is empty. It should hold JSON.");
  const value = scanner.value();
  if (scanner.peek() === "") return plain(value);
  throw invalidData(
    place(file, scanner.line),
    "more follows the end of the JSON. Look for a bracket that closes too early.",
  );
}

function plain(value: Json): unknown {
  if (Array.isArray(value)) return value.map(plain);
  if (!(value instanceof Map)) return value;
  return Object.fromEntries(Array.from(value, ([name, member]) => [name, plain(member)]));
}
