import { invalidOption } from "../../options.js";
import { quoted } from "../../table/messages.js";
import { readNumeral } from "../../table/numerals.js";
import { openLargeText } from "../../table/text.js";
import { readBlocks } from "../files.js";
import type { CaseFolder } from "./case-folder.js";

// A pattern is plain text in which {name} stands for a number, * for any text, and a space for any spaces.

const PART = /\{([^{}]+)\}|(\*)|(\s+)|[^{*\s]+|\{/g;
const NUMBER = String.raw`[-+]?(?:(?:\d+(?:\.\d+|\.(?![a-z]{2}))?|\.\d+)(?:[ed][-+]?\d+)?|nan|inf(?:inity)?)|\*{2,}`;
/** In a folder's name, `0p78` is 0.78, and `m2` or `n2` is −2. */
const NUMBER_IN_NAME = String.raw`[-+mn]?(?:\d+(?:[.p]\d+)?|\.\d+)(?:e[-+]?\d+)?`;
/** No result stands further along a line of a log. */
const LONGEST_LINE = 4096;

export function namesIn(pattern: string): string[] {
  return [...pattern.matchAll(PART)].flatMap(([, name]) => name?.trim() ?? []);
}

/** @throws AerokrigError if it names no number, or one twice. */
export function checkPattern(pattern: string): void {
  const names = namesIn(pattern);
  if (names.length === 0 || new Set(names).size < names.length)
    throw invalidOption(
      `The pattern ${quoted(pattern)} must have a different {name} for each number, as in "CD = {CD}".`,
    );
}

/** Its numbers match in any case, as `NaN` and `1.0D-3` need. Its own text does not, since `Cl` is not `CL`. */
function compile(pattern: string, number: string): string {
  const anyCase = number.replace(/\[([^\]]*)\]|\\.|([a-z])/g, (all, set, letter) => {
    if (letter) return `[${letter}${letter.toUpperCase()}]`;
    return set === undefined ? all : `[${set}${set.replace(/[^a-z]/g, "").toUpperCase()}]`;
  });
  return pattern.replace(PART, (text, name, star, spaces) => {
    if (name) return String.raw`\s*(?<![\d.])(${anyCase})(?![\d])`;
    if (star || spaces) return star ? ".*?" : String.raw`\s*`;
    return text.replace(/[\\^$.+?()[\]{}|]/g, String.raw`\$&`);
  });
}

/** The numbers in a folder's name, if all of it fits. */
export function matchName(pattern: string, name: string): Map<string, number> | undefined {
  const match = new RegExp(`^${compile(pattern, NUMBER_IN_NAME)}$`).exec(name);
  const plain = (text: string): string => text.replace(/^[mn]/i, "-").replace(/p/i, ".");
  return match ? numbersOf(pattern, match.slice(1).map(plain)) : undefined;
}

/** The numbers on the last line of a file that fits. The file is read piece by piece. */
export async function matchLastLine(
  folder: CaseFolder,
  file: string,
  pattern: string,
): Promise<Map<string, number> | undefined> {
  // A pattern that starts with a word does not start in the middle of one: "CD" is not in "dCD".
  const edge = /^\w/.test(pattern) ? String.raw`(?<!\w)` : "";
  const expression = new RegExp(edge + compile(pattern, NUMBER));
  const { bytes: head } = await folder.bytes(file, 1024);
  const path = folder.open(file);
  let last: RegExpExecArray | null = null;
  for (const { text } of openLargeText(() => withoutControls(path, head), head, file).lines())
    last = expression.exec(text.slice(0, LONGEST_LINE)) ?? last;
  return last ? numbersOf(pattern, last.slice(1)) : undefined;
}

/** A log's bytes, with spaces for the codes that draw on a terminal. */
function* withoutControls(path: string, head: Uint8Array): Generator<Uint8Array> {
  const isWide = head[0] >= 0xfe;
  for (const block of readBlocks(path, 1 << 16))
    yield isWide ? block : block.map((byte) => (byte < 9 || (byte > 13 && byte < 32) ? 32 : byte));
}

function numbersOf(pattern: string, texts: readonly string[]): Map<string, number> {
  return new Map(
    namesIn(pattern).map((name, k) => [name, readNumeral(texts[k])?.value ?? Number.NaN]),
  );
}
