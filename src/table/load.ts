import { AerokrigError } from "../errors.js";
import { decodeTable } from "./decode.js";
import { selectorKind } from "./selection.js";
import type { Table } from "./table.js";

const NAMED_SHEET = /^(.*?\.xls[xm])#(.+)$/is;
/** A misspelt selector, which must not pass for the end of a name. */
const AFTER_EXTENSION = /^(.*?\.[a-z]\w*)#([a-z]+=[^.]*)$/is;

/**
 * Reads a table from the content of a file, in any form that docs/tables.md lists. It needs nothing
 * from Node.
 *
 * @param fileName - What messages call the file. `runs.xlsx#Fine` names a sheet of a workbook,
 *   and `log.txt#block=2` a part of a file.
 * @throws AerokrigError `invalid-option`, `invalid-data` or `too-large`.
 * @example
 * const table = await loadTable(await file.arrayBuffer(), file.name);
 */
export async function loadTable(
  content: string | Uint8Array | ArrayBuffer,
  fileName: string,
): Promise<Table> {
  const bytes = bytesOf(content);
  if (typeof fileName !== "string" || fileName === "") {
    throw new AerokrigError(
      "invalid-option",
      "loadTable takes a file's content and then its name, for messages. To read a path, use readTable of aerokrig/node.",
    );
  }
  return decodeTable(bytes, ...splitName(fileName));
}

/** With no disk to look at, a selector is known by its form, since a name may hold a `#` too. */
function splitName(name: string): [file: string, selector?: string] {
  const [, file, selector] = NAMED_SHEET.exec(name) ?? AFTER_EXTENSION.exec(name) ?? [];
  if (file !== undefined) return [file, selector];
  const pieces = name.split("#");
  const start =
    Math.max(
      0,
      pieces.findLastIndex((piece) => !selectorKind(piece)),
    ) + 1;
  if (start === pieces.length) return [name];
  return [pieces.slice(0, start).join("#"), pieces.slice(start).join("#")];
}

function bytesOf(content: unknown): Uint8Array {
  if (typeof content === "string") return new TextEncoder().encode(content);
  // Unlike instanceof, the tag holds for what another frame made.
  const tag = Object.prototype.toString.call(content);
  if (tag === "[object Uint8Array]") return content as Uint8Array;
  if (tag === "[object ArrayBuffer]") return new Uint8Array(content as ArrayBuffer);
  throw new AerokrigError(
    "invalid-option",
    "The content must be a string, a Uint8Array or an ArrayBuffer. For a File or a Response, pass `await file.arrayBuffer()`.",
  );
}
