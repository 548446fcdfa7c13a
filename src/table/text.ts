import { AerokrigError } from "../errors.js";
import { fileTooLarge, limits } from "./limits.js";
import { invalidData, place } from "./messages.js";
import { type Selection, WHOLE_FILE } from "./selection.js";

/** One line without its ending, numbered from 1. */
export interface Line {
  readonly number: number;
  readonly text: string;
}

/** A file's text. It is decoded piece by piece on each pass, and never held whole. */
export interface TextFile {
  readonly name: string;
  readonly lineCount: number;
  /** The number of characters, with each line ending counted as one. */
  readonly length: number;
  /** What the user asked for after its name. {@link TextFile.lines} gives only those lines. */
  readonly selection: Selection;
  lines(): Generator<Line>;
}

const PIECE_BYTES = 1 << 15;
const LINE_END = /\r\n|\r|\n/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what gives a binary file away
const CONTROL_CODE = /[\x00-\x08\x0e-\x19\x1c-\x1f]/;
const DOS_END_OF_FILE = "\x1a";

/**
 * Finds the encoding and checks that the content is text.
 *
 * @throws AerokrigError for binary content, and past the limits on size and line length.
 */
export function openText(content: Uint8Array | string, name: string): TextFile {
  if (content.length > limits.fileBytes) throw fileTooLarge(name);
  let pieces = (): Iterable<string> => slices(content as string);
  if (typeof content !== "string") {
    const encoding = detectEncoding(content);
    pieces = () => decode([content], encoding);
  }
  const file = textFile(name, pieces);
  // Measuring it checks every line.
  return { ...file };
}

/** A file of any size, whose bytes `read` gives afresh at each call. The encoding is judged by its `head`. */
export function openLargeText(
  read: () => Iterable<Uint8Array>,
  head: Uint8Array,
  name: string,
): TextFile {
  // The head must not end within a character.
  const encoding = detectEncoding(head.subarray(0, head.findLastIndex((byte) => byte < 0x80) + 1));
  return textFile(name, () => decode(read(), encoding));
}

/** It is measured only if that is asked for, which takes a pass. */
function textFile(name: string, pieces: () => Iterable<string>): TextFile {
  const lines = (): Generator<Line> => splitLines(pieces(), name);
  let size: { lineCount: number; length: number } | undefined;
  const measured = (): NonNullable<typeof size> => {
    if (size) return size;
    size = { lineCount: 0, length: 0 };
    for (const { text } of lines()) {
      size.lineCount++;
      size.length += text.length + 1;
    }
    return size;
  };
  return {
    name,
    selection: WHOLE_FILE,
    lines,
    get lineCount() {
      return measured().lineCount;
    },
    get length() {
      return measured().length;
    },
  };
}

/** The file without the lines that a selection leaves out. A header that it names is always kept. */
export function selectLines(file: TextFile, selection: Selection): TextFile {
  const {
    header = 0,
    lines: { first, last } = { first: 1, last: Infinity },
    omit = [],
  } = selection;
  function* kept(): Generator<Line> {
    for (const line of file.lines()) {
      const { number } = line;
      if (number > last) return;
      const isOmitted = omit.some((span) => number >= span.first && number <= span.last);
      if (number === header || (number >= first && !isOmitted)) yield line;
    }
  }
  return {
    name: file.name,
    selection,
    lines: selection.lines || selection.omit ? kept : file.lines,
    get lineCount() {
      return file.lineCount;
    },
    get length() {
      return file.length;
    },
  };
}

/** The first lines that are not blank, from line `from` on. A file's form is found from these. */
export function readHead(file: TextFile, from = 1): Line[] {
  const head: Line[] = [];
  let length = 0;
  for (const line of file.lines()) {
    if (line.number < from || line.text.trim() === "") continue;
    head.push(line);
    length += line.text.length;
    if (head.length === limits.headLines || length > limits.lineLength) break;
  }
  return head;
}

function detectEncoding(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return "utf-8";

  // Without a mark, UTF-16 shows itself by the zero byte beside each digit and Latin letter.
  const sample = bytes.subarray(0, 1024);
  const zeros = [0, 0];
  sample.forEach((byte, index) => {
    if (byte === 0) zeros[index % 2]++;
  });
  if (zeros[1] - zeros[0] > sample.length / 4) return "utf-16le";
  if (zeros[0] - zeros[1] > sample.length / 4) return "utf-16be";

  try {
    for (const _ of decode([bytes], "utf-8", true));
    return "utf-8";
  } catch {
    // Code pages agree on digits and separators, so a wrong guess can only change a name.
    return "windows-1252";
  }
}

function* decode(blocks: Iterable<Uint8Array>, encoding: string, fatal = false): Generator<string> {
  const decoder = new TextDecoder(encoding, { fatal });
  for (const bytes of blocks) {
    for (let start = 0; start < bytes.length; start += PIECE_BYTES)
      yield decoder.decode(bytes.subarray(start, start + PIECE_BYTES), { stream: true });
  }
  yield decoder.decode();
}

function* slices(text: string): Generator<string> {
  for (let start = 0; start < text.length; start += PIECE_BYTES) {
    yield text.slice(start, start + PIECE_BYTES);
  }
}

function* splitLines(pieces: Iterable<string>, file: string): Generator<Line> {
  let number = 1;
  let unfinished = "";
  let afterReturn = false;
  for (const piece of pieces) {
    const rest = afterReturn && piece.startsWith("\n") ? piece.slice(1) : piece;
    afterReturn = piece.endsWith("\r");
    const parts = rest.split(rest.includes("\r") ? LINE_END : "\n");
    if (CONTROL_CODE.test(rest)) {
      throw notText(place(file, number + parts.findIndex((part) => CONTROL_CODE.test(part))));
    }
    parts[0] = unfinished + parts[0];
    if (parts[0].length > limits.lineLength) throw lineTooLong(place(file, number));
    unfinished = parts.pop() ?? "";
    for (const text of parts) yield { number: number++, text };
  }
  if (unfinished.endsWith(DOS_END_OF_FILE)) unfinished = unfinished.slice(0, -1);
  if (unfinished !== "") yield { number, text: unfinished };
}

function notText(where: string): AerokrigError {
  return invalidData(
    where,
    "this is binary data, not text. If it is a workbook or an archive, save the table as CSV.",
  );
}

function lineTooLong(where: string): AerokrigError {
  return new AerokrigError(
    "too-large",
    `${where}: the line is longer than ${limits.lineLength / 1e6} million characters. ` +
      "Put each row on a line of its own.",
  );
}
