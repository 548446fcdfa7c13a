import { readSettings, type Setting } from "../blocks/settings.js";
import { readNumeral } from "../numerals.js";
import { checkShape } from "../shape.js";
import { foldName } from "../spelling.js";
import type { TextFile } from "../text.js";
import { type Statement, titleOf } from "./tecplot-statements.js";

/** The settings in a zone's title, such as `T="Mach = 0.5"`, and the row at which the zone starts. */
export interface ZoneTitle {
  readonly row: number;
  readonly settings: readonly Setting[];
}

export function zoneTitle(statement: Statement, row: number): ZoneTitle {
  const text = titleOf(statement);
  // A title such as "Zone 2" sets nothing.
  return { row, settings: text.includes("=") ? readSettings({ text, comment: false }) : [] };
}

/**
 * A column for each number that every title gives in one unit, and that differs between them.
 * `#block=all` adds the number of the zone.
 */
export function titleColumns(
  file: TextFile,
  titles: readonly ZoneTitle[],
  variables: readonly string[],
  rowCount: number,
): (readonly [name: string, values: Float64Array])[] {
  const byZone = new Map<string, number[]>();
  for (const { name, unit } of titles[0]?.settings ?? []) {
    const values = titles.map(({ settings }) => {
      const own = settings.find((setting) => setting.name === name && setting.unit === unit);
      return readNumeral(own?.value ?? "")?.value ?? Number.NaN;
    });
    if (new Set(values).size > 1 && !values.some(Number.isNaN)) byZone.set(name, values);
  }
  if (file.selection.block === "all")
    byZone.set(
      "block",
      titles.map((_, index) => index + 1),
    );
  const taken = new Set(variables.map(foldName));
  checkShape(file.name, rowCount, variables.length + byZone.size);
  return [...byZone]
    .filter(([name]) => !taken.has(foldName(name)))
    .map(([name, values]) => {
      const column = new Float64Array(rowCount);
      for (const [index, { row }] of titles.entries())
        column.fill(values[index], row, titles[index + 1]?.row);
      return [name, column];
    });
}
