// Which columns of the tables are one quantity. The rules come from the library's source, so that
// the page and the fit cannot disagree.
import { NameIndex, Spelling, sdStem, slopeParts } from "../../src/table/spelling.js";

export interface Quantity {
  /** As it was first met. */
  name: string;
  /** By table: its own spelling, if it has the column. */
  spellings: (string | undefined)[];
  /** By table: whether it has only a name that could be this or another, as `cl` could be `CL` or `Cl`. */
  unclear: boolean[];
  /** Whether it is a derivative or a standard deviation, which a fit finds by itself. */
  isCompanion: boolean;
}

/** @param tables - The column names of each. */
export function quantities(tables: readonly (readonly string[])[]): Quantity[] {
  const spelling = new Spelling(tables);
  const indices = tables.map((names) => new NameIndex(names, spelling));
  const firstMet = new Map<string, string>();
  for (const name of tables.flat())
    if (!firstMet.has(spelling.key(name))) firstMet.set(spelling.key(name), name);
  const exists = (name?: string): boolean => name !== undefined && firstMet.has(spelling.key(name));
  return [...firstMet.values()].map((name) => {
    const found = indices.map((index) => index.find(name));
    return {
      name,
      spellings: found.map(({ names, certain }) => (certain ? names[0] : undefined)),
      unclear: found.map(({ names, certain }) => !certain && names.length > 0),
      isCompanion:
        exists(sdStem(name)) ||
        slopeParts(name).some(({ of, along }) => exists(of) && exists(along)),
    };
  });
}
