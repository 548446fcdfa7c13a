import { AerokrigError } from "../../errors.js";

/** JSON is held as one string, and engines allow little more than this. */
const MOST_BYTES = 500 * 2 ** 20;
const SNIFFED_BYTES = 4096;
const COMMENT = /^\s*(?:\/\/.*|\/\*[\s\S]*?\*\/)/;

/** Whether content starts as an object does, or a list of objects or of lists. */
export function isJson(bytes: Uint8Array): boolean {
  let start = new TextDecoder(encodingOf(bytes)).decode(bytes.subarray(0, SNIFFED_BYTES));
  while (COMMENT.test(start)) start = start.replace(COMMENT, "");
  // A header may start with a unit or a name in brackets, such as `[deg]` or `{x}`.
  return /^\s*(?:\{\s*(?:["'}/]|$)|\[\s*(?:[[{/]|\]?\s*$))/.test(start);
}

/** Decodes JSON, which Windows shells save as UTF-16, and older programs in a code page. */
export function decodeJsonText(bytes: Uint8Array, file: string): string {
  if (bytes.length > MOST_BYTES) {
    throw new AerokrigError(
      "too-large",
      `${file}: JSON is read up to ${MOST_BYTES / 2 ** 20} MiB. Save a larger table as CSV.`,
    );
  }
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: encoding === "utf-8" }).decode(bytes);
  } catch {
    // Some releases of Node take this for Latin-1 unless it is streamed.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}

/** JSON starts with an ASCII character, so its first two bytes tell. */
function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xfe || first === 0) return "utf-16be";
  return first === 0xff || second === 0 ? "utf-16le" : "utf-8";
}
