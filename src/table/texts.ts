import { limits } from "./limits.js";

/** The cells of a column that are not numbers. Row i holds `words[codes[i]]`, and word 0 is "". */
export interface KeptTexts {
  readonly words: readonly string[];
  readonly codes: Uint16Array;
}

/** A column's texts, or why it cannot be read as labels, as whole sentences. */
export type Texts = KeptTexts | { readonly refusal: string };

/** The memory that the texts of one table may still take. Its columns share it. */
export class TextAllowance {
  bytes: number = limits.labelBytes;
}

/** Two bytes a character, and the string's header and its place in a map. */
const bytesOf = (word: string): number => 2 * word.length + 64;

const TOO_MANY =
  `it has too many different texts to serve as labels. The limits are ${limits.labels.toLocaleString("en")} ` +
  `in a column, and ${limits.labelBytes / 2 ** 20} MiB in a table. Give numbers in their place.`;

/** Gathers a column's texts, each different one once. Until it meets one, it holds nothing. */
export class TextCollector {
  private kept?: { readonly index: Map<string, number>; readonly codes: Uint16Array };
  private refusal?: string;
  private bytes = 0;

  constructor(
    private readonly capacity: number,
    private readonly allowance: TextAllowance = new TextAllowance(),
  ) {}

  add(row: number, text: string): void {
    if (this.refusal) return;
    this.kept ??= { index: new Map([["", 0]]), codes: new Uint16Array(this.capacity) };
    const { index, codes } = this.kept;
    const known = index.get(text);
    if (known !== undefined) {
      codes[row] = known;
    } else if (index.size > limits.labels || bytesOf(text) > this.allowance.bytes) {
      this.refuse(TOO_MANY);
    } else {
      this.bytes += bytesOf(text);
      this.allowance.bytes -= bytesOf(text);
      codes[row] = index.size;
      // A slice of a string keeps the whole of it alive, and a copy does not.
      index.set(structuredClone(text), index.size);
    }
  }

  /** Adds the texts of a part of the column. `place` gives the row here of each row there. */
  addAll(texts: Texts | undefined, place: (row: number) => number): void {
    if (!texts) return;
    if ("refusal" in texts) {
      this.refuse(texts.refusal);
      return;
    }
    texts.codes.forEach((code, row) => {
      if (code > 0) this.add(place(row), texts.words[code]);
    });
  }

  /** Lets go of the texts. Asking for the column's labels will fail with the first such cause. */
  refuse(cause: string): void {
    this.refusal ??= cause;
    this.allowance.bytes += this.bytes;
    [this.kept, this.bytes] = [undefined, 0];
  }

  /** Undefined for a column without text. */
  finish(rowCount: number = this.capacity): Texts | undefined {
    const { kept, refusal } = this;
    if (refusal) return { refusal };
    return kept && { words: [...kept.index.keys()], codes: kept.codes.subarray(0, rowCount) };
  }
}

/** The texts of some rows of a column. */
export function takeTexts(texts: Texts | undefined, rows: Int32Array): Texts | undefined {
  if (!texts || "refusal" in texts) return texts;
  return { words: texts.words, codes: Uint16Array.from(rows, (row) => texts.codes[row]) };
}
