import type { AerokrigError } from "../../errors.js";
import { adviseOnText } from "../cell-advice.js";
import { counted, invalidData, place, quoted } from "../messages.js";
import { PLAIN_NUMBER, readNumeral } from "../numerals.js";
import { putSelector, withSelector } from "../selection.js";
import type { TextFile } from "../text.js";
import { type Statement, settingsOf, type Values } from "./tecplot-statements.js";

/** Takes the next value of a column. */
export type Sink = (column: number, value: number, line: number) => void;

/**
 * Deals the numbers of one Tecplot zone to their columns.
 *
 * Line breaks mean nothing in the format, so one lost number would shift all the rest. The count
 * of points guards against that. Where there is none, each point must end at the end of a line.
 */
export class Zone {
  private readonly file: TextFile;
  private readonly line: number;
  private readonly width: number;
  private readonly points?: number;
  private readonly packing?: "point" | "block";
  private readonly hasElements: boolean;
  private count = 0;
  private wrapped = false;
  /** Whether every variable would start a line if the zone were in blocks. */
  private fitsBlocks = true;

  /** @param width - The number of variables. */
  constructor(file: TextFile, statement: Statement, width: number) {
    this.file = file;
    this.line = statement.line;
    this.width = width;
    const settings = settingsOf(statement);
    this.refuseUnlessNodal(statement, settings);
    const format = settings.get("DATAPACKING") ?? settings.get("F");
    if (format !== undefined) this.packing = format.endsWith("BLOCK") ? "block" : "point";
    else this.packing = file.selection.packing;
    this.hasElements =
      settings.has("ET") || ["F", "ZONETYPE"].some((key) => settings.get(key)?.startsWith("FE"));

    const keys = this.hasElements ? ["NODES", "N", "I"] : ["I", "J", "K"];
    const sizes = keys.flatMap((key) => settings.get(key) ?? []);
    const bad = sizes.find((size) => !/^\d{1,12}$/.test(size));
    if (bad !== undefined) throw this.fault(`has the size ${quoted(bad)}. Give a whole number.`);
    if (sizes.length > 0) {
      const factors = this.hasElements ? sizes.slice(0, 1) : sizes;
      this.points = factors.reduce((product, size) => product * Number(size), 1);
    } else if (this.hasElements || this.packing === "block") {
      throw this.fault(`does not say how many points it has. Add ${keys[0]}= and their number.`);
    }
  }

  /** Reads one line of numbers. */
  read({ line, words }: Values, sink: Sink): void {
    const { width, points = Infinity } = this;
    const total = points * width;
    const connectivity = this.hasElements && this.count === total;
    if (connectivity && words.every((word) => /^-?\d+$/.test(word))) return;

    const start = this.count;
    if (start % width !== 0) this.wrapped = true;
    for (const word of words) {
      const [value, repeats] = this.readWord(word, line);
      if (this.count + repeats > total) {
        throw invalidData(
          place(this.file.name, line),
          `there are more numbers than the zone on line ${this.line} holds, with ${this.size()}. ` +
            "Correct its size, or look for a gap above.",
        );
      }
      for (const end = this.count + repeats; this.count < end; this.count++) {
        if (this.count > start && this.count % points === 0) this.fitsBlocks = false;
        const column =
          this.packing === "block" ? Math.floor(this.count / points) : this.count % width;
        sink(column, value, line);
      }
    }
    const free = this.points !== undefined && this.packing !== undefined;
    if (!free && (start % width) + this.count - start > width) {
      throw invalidData(
        place(this.file.name, line),
        `the numbers up to here do not make whole rows of ${counted(width, "variable")}. Check ` +
          `this line and the one above${this.points === undefined ? "." : `, or ${this.toPack()}`}`,
      );
    }
  }

  /** Whether the zone states no packing, and its lines can only be points. */
  get showsPoints(): boolean {
    return !this.packing && this.points !== undefined && !this.fitsBlocks;
  }

  /** Whether the zone states no packing, and has a line for each point and for each variable alike. */
  get isSquare(): boolean {
    return !this.packing && this.fitsBlocks && this.points === this.width && this.width > 1;
  }

  /** The error for a zone that fits both packings. */
  ambiguity(): AerokrigError {
    return this.fault(`can be read by points or by blocks. To choose, ${this.toPack()}`);
  }

  /** Checks that the zone is whole. */
  close(): void {
    const { count, width, points } = this;
    if (points === undefined) {
      if (count % width === 0) return;
      throw this.fault("ends part of the way through a row. Complete the row, or delete it.");
    }
    if (count < points * width) {
      throw this.fault(
        `has ${this.size()}, but only ${counted(count, "number")}. ` +
          "Correct its size if the file was cut short.",
      );
    }
    if (!this.packing && this.wrapped && this.fitsBlocks && points > 1) throw this.ambiguity();
  }

  /** A number and how often it occurs: `3*0.5` is three of them. */
  private readWord(word: string, line: number): [value: number, repeats: number] {
    if (PLAIN_NUMBER.test(word)) return [Number(word), 1];
    const [, repeats = "1", text = word] = /^(\d{1,9})\*([^*]+)$/.exec(word) ?? [];
    const numeral = readNumeral(text);
    if (numeral && (text === word || this.points !== undefined)) {
      return [numeral.value, Number(repeats)];
    }
    throw invalidData(
      place(this.file.name, line),
      `${quoted(word)} is not a number. ${adviseOnText(word, false, "Write NaN if the run failed.")}`,
    );
  }

  private refuseUnlessNodal({ tokens }: Statement, settings: ReadonlyMap<string, string>): void {
    const centred = tokens.some((token) => /^[^"]*CELLCENTERED/i.test(token));
    const shared = settings.has("VARSHARELIST") || /\d/.test(settings.get("D") ?? "");
    if (centred || shared || settings.has("PASSIVEVARLIST")) {
      throw this.fault(
        `has ${centred ? "cell-centred" : "shared or passive"} variables. ` +
          "Write it with every variable at every point.",
      );
    }
  }

  private toPack(): string {
    const { selection } = this.file;
    return (
      `${putSelector(selection, "packing=point")} if its numbers come point by point, or ` +
      `${withSelector(selection, "packing=block")} if they come variable by variable.`
    );
  }

  private size(): string {
    return `${counted(this.points ?? 0, "point")} of ${counted(this.width, "variable")}`;
  }

  private fault(predicate: string): AerokrigError {
    return invalidData(place(this.file.name, this.line), `the zone that starts here ${predicate}`);
  }
}
