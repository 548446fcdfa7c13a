import { PLAIN_NUMBER } from "../../table/numerals.js";

/** One `keyword value;` of an OpenFOAM dictionary. */
export interface FoamEntry {
  /** The dictionaries that it stands in, and then its keyword. */
  readonly path: readonly string[];
  readonly words: readonly string[];
}

/** A comment, a block of code, a string, a macro in braces, a bracket, or a word. */
const TOKEN =
  /\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|#\{[\s\S]*?(?:#\}|$)|"[^"\n]*"?|\$\{[^}]*\}?|[{}()[\];]|(?:[^\s{}()[\];"/]|\/(?![/*]))+/g;

/** The entries of a dictionary's text, and the files that it includes. Macros and `#calc` are not worked out. */
export function readDictionary(text: string): { entries: FoamEntry[]; includes: string[] } {
  const [entries, includes]: [FoamEntry[], string[]] = [[], []];
  const scope: string[] = [];
  let words: string[] = [];
  /** How many brackets are open within the value in hand. */
  let depth = 0;
  for (const [token] of text.matchAll(TOKEN)) {
    if (token.startsWith("//") || token.startsWith("/*")) continue;
    // A directive takes one argument, or one in brackets, and no semicolon.
    if (words[0]?.startsWith("#") && depth === 0 && words.length > 1 && token !== "(") words = [];
    if (/^#s?include(?:IfPresent)?$/.test(words[0] ?? "") && words.length === 1)
      includes.push(token.replaceAll('"', ""));

    const startsDictionary = token === "{" && words.length === 1;
    if (depth === 0 && (startsDictionary || token === "}" || token === ";")) {
      if (startsDictionary) scope.push(words[0].replaceAll('"', ""));
      else if (token === "}") scope.pop();
      else if (words.length > 1)
        entries.push({ path: [...scope, words[0]], words: words.slice(1) });
      words = [];
      continue;
    }
    if ("({".includes(token)) depth++;
    if (")}".includes(token)) depth = Math.max(0, depth - 1);
    words.push(token);
  }
  return { entries: entries.filter(({ path }) => path[0] !== "FoamFile"), includes };
}

/** An entry's number or vector, past `uniform`, an old-style name and its dimensions. Undefined for anything else. */
export function numbersOf({ words }: FoamEntry): number[] | undefined {
  const rest = words.slice(words.lastIndexOf("]") + 1);
  const value = /^(?:uniform|constant)$/.test(rest[0] ?? "") ? rest.slice(1) : rest;
  const isVector = value.length === 5 && value[0] === "(" && value[4] === ")";
  const items = isVector ? value.slice(1, 4) : value.length === 1 ? value : [];
  return items.length > 0 && items.every((item) => PLAIN_NUMBER.test(item))
    ? items.map(Number)
    : undefined;
}
