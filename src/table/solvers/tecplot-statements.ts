import { invalidData, place, quoted } from "../messages.js";
import { isNumeral, partNumbers } from "../numerals.js";
import { toOmit } from "../row-faults.js";
import type { Line, TextFile } from "../text.js";
import { splitWords } from "./words.js";

/** A keyword and what follows it, over any number of lines. */
export interface Statement {
  readonly line: number;
  /** In capitals. */
  readonly keyword: string;
  /** Words, `=` signs, bracketed lists, and strings with their quotes. */
  readonly tokens: string[];
}

/** A line of numbers. */
export interface Values {
  readonly line: number;
  readonly words: readonly string[];
}

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"?|'[^']*'|\([^()]*\)|\[[^[\]]*\]|=|[^\s,="]+/g;
const SETTING = /^(?:TITLE|FILETYPE|VARIABLES)$/i;
const RECORD = /^(?:ZONE|TEXT|GEOMETRY|CUSTOMLABELS|DATASETAUXDATA|VARAUXDATA)$/i;

/** Splits the lines of a Tecplot file into statements and lines of numbers. */
export function* splitStatements(
  lines: Iterable<Line>,
  file: TextFile,
): Generator<Statement | Values> {
  let open: Statement | undefined;
  for (const { number: line, text } of lines) {
    if (/^[\s,]*(?:#|$)/.test(text)) continue;
    const words = valuesOf(text);
    if (words) {
      if (open) yield open;
      open = undefined;
      yield { line, words };
      continue;
    }
    const tokens = text.match(TOKEN) ?? [];
    for (const [index, token] of tokens.entries()) {
      if (isKeyword(tokens, index)) {
        if (open) yield open;
        open = { line, keyword: token.toUpperCase(), tokens: [] };
      } else if (!open) {
        throw invalidData(
          place(file.name, line),
          `${quoted(token)} is neither a number nor a Tecplot keyword. ${toOmit(file, line)}`,
        );
      } else if (token !== "\\") {
        open.tokens.push(token);
      }
    }
  }
  if (open) yield open;
}

/** The words of a line of numbers, in which some may be damaged. Undefined for any other line. */
export function valuesOf(text: string): string[] | undefined {
  if (/["=]/.test(text)) return undefined;
  const words = splitWords(text);
  if (words.length > 0 && words.every(isNumeral)) return words;
  const parted = words.flatMap(partNumbers);
  const numeric = parted.some((word) => isNumeral(word) || /^[+-]?\.?\d/.test(word));
  return numeric && !RECORD.test(words[0]) ? parted : undefined;
}

/** The names in a `VARIABLES` statement. A unit in brackets belongs to the bare name before it. */
export function variableNames({ tokens }: Statement): string[] {
  const names: string[] = [];
  for (const token of tokens.slice(tokens[0] === "=" ? 1 : 0)) {
    const unit = names.length > 0 && /^(?:\(.*\)|\[.*\])$/.test(token);
    names.push(unit ? `${names.pop()} ${token}` : unquote(token));
  }
  return names;
}

/** The `KEY=value` pairs of a statement, in capitals. */
export function settingsOf({ tokens }: Statement): Map<string, string> {
  const settings = new Map<string, string>();
  for (const [index, token] of tokens.entries()) {
    if (tokens[index + 1] !== "=" || /^AUXDATA$/i.test(tokens[index - 1] ?? "")) continue;
    settings.set(token.toUpperCase(), unquote(tokens[index + 2] ?? "").toUpperCase());
  }
  return settings;
}

/** A zone's title, as it is spelled, or "". */
export function titleOf({ tokens }: Statement): string {
  const index = tokens.findIndex((token, at) => /^T$/i.test(token) && tokens[at + 1] === "=");
  return index < 0 ? "" : unquote(tokens[index + 2] ?? "");
}

/** A variable or a title may be called `zone`, so a keyword is known by its neighbours too. */
function isKeyword(tokens: readonly string[], index: number): boolean {
  if (tokens[index - 1] === "=" || /AUXDATA$/i.test(tokens[index - 1] ?? "")) return false;
  if (SETTING.test(tokens[index])) return index === 0 || tokens[index + 1] === "=";
  return RECORD.test(tokens[index]) && (index === 0 || tokens[index + 2] === "=");
}

function unquote(token: string): string {
  const inner = /^(["'])(.*)\1$/s.exec(token)?.[2] ?? token;
  return inner.replaceAll('\\"', '"').trim();
}
