import { type Json, JsonScanner } from "../../table/json/syntax.js";
import { isJson } from "../../table/json/text.js";
import { readNumeral } from "../../table/numerals.js";
import type { Setting } from "./case.js";

/** A quoted text is kept whole. Otherwise these start a comment. */
const QUOTE_OR_COMMENT = /("[^"\n]*"|'[^'\n]*')|(?:[#%!]|\/\/).*/g;
const NAME = String.raw`[A-Za-z_][\w.%/-]*(?:\(\d+\))?`;
/** `name =` anywhere, as a namelist has several on a line, or a whole phrase at the start of one. */
const ASSIGNMENT = new RegExp(
  String.raw`(?:^\s*([A-Za-z_][\w.-]*(?: [A-Za-z][\w.-]*)*)|(${NAME}))\s*=`,
  "g",
);
/** `name: value`, `name value` or `name, value`. */
const PAIR = new RegExp(String.raw`^\s*(?:([A-Za-z_][\w. -]*?)\s*:|(${NAME})[\s,])\s*(\S.*)`);

/**
 * The settings in JSON, or in lines such as `mach = 0.8`, `mach: 0.8` and `mach 0.8`. A list of
 * numbers gives `name_1`, `name_2` and so on. Where a name stands in several sections or objects,
 * each has that of its own before it.
 */
export function readSettings(text: string, file: string): Map<string, Setting> {
  const isStructured = isJson(Buffer.from(text.slice(0, 4096)));
  const entries = [
    ...(isStructured ? jsonEntries(new JsonScanner(text, file).value()) : lineEntries(text)),
  ];
  const sections = new Map<string, Set<string>>();
  for (const { name, section } of entries)
    sections.set(name, (sections.get(name) ?? new Set<string>()).add(section));
  return new Map(
    entries.map(({ name, section, value }) => {
      const isShared = section !== "" && (sections.get(name)?.size ?? 0) > 1;
      return [isShared ? `${section}_${name}` : name, value];
    }),
  );
}

interface Entry {
  readonly section: string;
  readonly name: string;
  readonly value: Setting;
}

function* jsonEntries(value: Json, name = "", section = ""): Generator<Entry> {
  if (value instanceof Map) {
    const inner = [section, name].filter(Boolean).join("_");
    for (const [key, member] of value) yield* jsonEntries(member, key, inner);
  } else if (Array.isArray(value)) {
    for (const [k, item] of value.entries()) yield* jsonEntries(item, `${name}_${k + 1}`, section);
  } else if (value !== null) {
    const text = String(value);
    yield { section, name, value: typeof value === "number" ? value : (numberIn(text) ?? text) };
  }
}

function* lineEntries(text: string): Generator<Entry> {
  let section = "";
  for (const whole of text.split(/\r\n|\r|\n/)) {
    const line = whole.replace(QUOTE_OR_COMMENT, "$1").replace(/^\s*(?:export|set|const|let) /, "");
    // An INI file's [section], a namelist's &group, or a YAML key with nothing after it.
    const [heading = "", ...names] =
      /^\s*(?:\[(.+)\]\s*$|[&$](\w+)|([\w-]+):\s*$)/.exec(line) ?? [];
    section = names.find(Boolean) ?? section;
    for (const [name, value] of pairsOf(line.slice(heading.length))) {
      const bare = value.replace(/^\s+|[\s,;/]+$/g, "");
      const items = bare.match(/[^\s,;()[\]]+/g) ?? [];
      // `0,78` is one number. A list has spaces or brackets, or more commas.
      const numbers = (numberIn(bare) === undefined ? items : [bare]).map(numberIn);
      if (numbers.length > 1 && !numbers.includes(undefined))
        for (const [k, one] of numbers.entries())
          yield { section, name: `${name}_${k + 1}`, value: one as number };
      // A unit may follow the number.
      else
        yield {
          section,
          name,
          value: numberIn(bare.split(/\s/)[0]) ?? numbers[0] ?? unquoted(bare),
        };
    }
  }
}

function pairsOf(line: string): [name: string, value: string][] {
  const found = [...line.matchAll(ASSIGNMENT)];
  if (found.length > 0)
    return found.map((match, k) => [
      (match[1] ?? match[2]).replace(/\((\d+)\)$/, "_$1"),
      line.slice(match.index + match[0].length, found[k + 1]?.index),
    ]);
  const pair = PAIR.exec(line);
  return pair ? [[pair[1] ?? pair[2], pair[3]]] : [];
}

const unquoted = (text: string): string => text.replace(/^(["'])(.*)\1$/, "$2");

function numberIn(text: string): number | undefined {
  const value = readNumeral(unquoted(text))?.value;
  return Number.isNaN(value) ? undefined : value;
}
