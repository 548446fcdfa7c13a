import type { AerokrigError } from "../../errors.js";
import { invalidData, place, quoted } from "../messages.js";

/** An object is a Map, which keeps the order of any keys and has no prototype to reach. */
export type Json = number | string | boolean | null | Json[] | Map<string, Json>;

const DEEPEST = 100;
const WORD = /[\w.+-]+/y;
const NUMBER = /^-?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
const WORDS = new Map<string, Json>([
  ["true", true],
  ["false", false],
  ["null", null],
  ["NaN", Number.NaN],
  ["Infinity", Infinity],
  ["-Infinity", -Infinity],
]);

/**
 * Reads JSON values one after another.
 *
 * `JSON.parse` will not do for tables: it refuses the `NaN` that Python writes for a failed run,
 * silently drops the first of two equal keys, and seldom says where a fault is. Comments and
 * trailing commas are passed over too.
 */
export class JsonScanner {
  /** The line that has been reached, from 1. */
  line = 1;
  private position = 0;
  private lineStart = 0;

  /** @param options - `trimsNames` takes the padding off an object's keys, as off a header's names. */
  constructor(
    private readonly text: string,
    private readonly file: string,
    private readonly options = { trimsNames: true },
  ) {}

  /** The next character that matters, or "" at the end. */
  peek(): string {
    const { text } = this;
    let commentEnd = 0;
    for (; this.position < text.length; this.position++) {
      const character = text[this.position];
      if (character === "\n" || (character === "\r" && text[this.position + 1] !== "\n")) {
        this.line++;
        this.lineStart = this.position + 1;
      } else if (this.position >= commentEnd && !" \t\r\ufeff\x1a".includes(character)) {
        if (character !== "/") return character;
        commentEnd = this.endOfComment();
      }
    }
    return "";
  }

  /** Steps over a character, if it is next. */
  take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.position++;
    return true;
  }

  /** The items of the array that is next, one at a time. */
  *items(depth = 0): Generator<Json> {
    this.take("[");
    while (!this.take("]")) {
      yield this.value(depth + 1);
      if (!this.take(",") && this.peek() !== "]") throw this.expected("a comma or ]");
    }
  }

  value(depth = 0): Json {
    if (depth > DEEPEST) throw this.fault(`the JSON is nested more than ${DEEPEST} deep.`);
    const first = this.peek();
    if (first === "[") return [...this.items(depth)];
    if (first === "{") return this.object(depth);
    if (first === '"') return this.string();
    WORD.lastIndex = this.position;
    const word = WORD.exec(this.text)?.[0] ?? "";
    const value = NUMBER.test(word) ? Number(word) : WORDS.get(word);
    if (value === undefined) throw this.expected("a value");
    this.position += word.length;
    return value;
  }

  private object(depth: number): Map<string, Json> {
    const members = new Map<string, Json>();
    this.take("{");
    while (!this.take("}")) {
      if (this.peek() !== '"') throw this.expected("a name in double quotes");
      const name = this.options.trimsNames ? this.string().trim() : this.string();
      if (members.has(name))
        throw this.fault(`the name ${quoted(name)} is used twice. Remove or rename one of them.`);
      if (!this.take(":")) throw this.expected("a colon");
      members.set(name, this.value(depth + 1));
      if (!this.take(",") && this.peek() !== "}") throw this.expected("a comma or }");
    }
    return members;
  }

  private string(): string {
    const { text, position } = this;
    let end = position + 1;
    while (end < text.length && text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
    try {
      const value = JSON.parse(text.slice(position, end + 1));
      this.position = end + 1;
      return value;
    } catch {
      throw this.fault(
        "this text is not valid JSON. Close its quote on the same line, double any backslash, and save the file as UTF-8.",
      );
    }
  }

  private endOfComment(): number {
    const ending = { "/": /[\r\n]|$/g, "*": /\*\/|$/g }[this.text[this.position + 1]];
    if (!ending)
      throw this.fault('"/" is not valid JSON here. Write the number that it stands for.');
    ending.lastIndex = this.position + 2;
    ending.test(this.text);
    return ending.lastIndex;
  }

  private expected(what: string): AerokrigError {
    const [found] = this.text.slice(this.position, this.position + 20).split(/[\r\n]/);
    return this.fault(
      found === ""
        ? `the JSON ends where ${what} should follow. The file may have been cut short.`
        : `this is not valid JSON: ${what} should stand where ${quoted(found)} does.`,
    );
  }

  private fault(cause: string): AerokrigError {
    const character = this.position - this.lineStart + 1;
    return invalidData(`${place(this.file, this.line)}, character ${character}`, cause);
  }
}
