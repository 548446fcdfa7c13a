import { quoted } from "../messages.js";
import { isNumeral, readNumeral } from "../numerals.js";
import type { TextRecord } from "../records.js";
import { readSettings, type Setting } from "./settings.js";

/** Why a block's rows may not belong in one table with those above. */
export interface Doubt {
  readonly line: number;
  /** A whole sentence. */
  readonly cause: string;
}

/** These keep the memory bounded, however many blocks there are. */
const MOST = { settings: 100, remembered: 10_000 };

/**
 * Follows the headings of blocks that have the same columns.
 *
 * The first heading says which settings there are. A later one may change some, and the rest keep
 * their values. A setting that never changes describes the whole file, and gives no column.
 */
export class Headings {
  /** The value of each setting in the latest block. */
  values: ReadonlyMap<string, string>;
  private readonly first: ReadonlyMap<string, Setting>;
  private readonly changed = new Set<string>();
  private readonly titles: ReadonlySet<string>;
  private readonly combinations = new Set<string>();
  /** The latest line that was neither a setting nor a repeat from the first heading. */
  private strangeTitle?: TextRecord;

  constructor(heading: readonly TextRecord[]) {
    const settings = heading.flatMap((record) =>
      // Comments are full of dates and prose with a colon in it.
      readSettings(record).filter(({ value }) => !record.comment || isNumeral(value)),
    );
    this.first = new Map(settings.slice(-MOST.settings).map((one) => [one.name, one]));
    this.values = new Map(Array.from(this.first, ([name, { value }]) => [name, value]));
    this.titles = new Set(heading.map(wording));
    this.combinations.add(combination(this.values));
  }

  /** The settings that have changed so far, in the order of the first heading. */
  get varying(): string[] {
    return [...this.first.keys()].filter((name) => this.changed.has(name));
  }

  /** Whether a line gives a value to one of the first heading's settings. */
  isSetBy(record: TextRecord): boolean {
    return this.first.size > 0 && readSettings(record).some(({ name }) => this.first.has(name));
  }

  /** Whether a line has no setting that the first heading lacks. */
  knowsAllOf(record: TextRecord): boolean {
    return readSettings(record).every(({ name }) => this.first.has(name));
  }

  /** Whether the first heading has this line too, as a title that is printed on every page. */
  hasTitle(record: TextRecord): boolean {
    return this.titles.has(wording(record));
  }

  /** Takes the next block's heading. */
  advance(heading: readonly TextRecord[]): Doubt | undefined {
    const values = new Map(this.values);
    let doubt: Doubt | undefined;
    for (const record of heading) {
      const settings = readSettings(record);
      for (const setting of settings) this.apply(setting, values);
      if (record.comment || this.hasTitle(record)) continue;
      if (!settings.some(({ name }) => this.first.has(name))) this.strangeTitle = record;
      const added = settings.find(({ name, value }) => !this.first.has(name) && isNumeral(value));
      // In a sentence, a number need not be a setting.
      if (added && (/[=:!]/.test(record.text) || this.strangeTitle !== record)) {
        const cause = `${quoted(added.name)} is set here, but not for the first block of rows.`;
        doubt ??= { line: record.line, cause };
      }
    }
    const key = combination(values);
    const isRepeat = this.combinations.has(key) || key === combination(this.values);
    if (this.combinations.size < MOST.remembered) this.combinations.add(key);
    this.values = values;
    if (doubt || !isRepeat || !this.strangeTitle) return doubt;
    const title = quoted(wording(this.strangeTitle));
    const cause = `${title} starts a new block of rows, but no setting such as "Mach = 0.5" tells the blocks apart.`;
    return { line: this.strangeTitle.line, cause };
  }

  private apply({ name, value, unit }: Setting, values: Map<string, string>): void {
    const first = this.first.get(name);
    if (!first) return;
    // A number in another unit stays text, so that using its column reports it.
    const cell = unit === first.unit ? value : `${value} ${unit || `(no ${first.unit})`}`;
    values.set(name, cell);
    if (meaning(cell) !== meaning(first.value)) this.changed.add(name);
  }
}

function wording({ cells }: TextRecord): string {
  return cells.filter(Boolean).join(" ");
}

/** Equal for `0.3` and `0.30`. */
function meaning(value: string): string {
  return String(readNumeral(value)?.value ?? value);
}

function combination(values: ReadonlyMap<string, string>): string {
  return Array.from(values.values(), meaning).join("\n");
}
