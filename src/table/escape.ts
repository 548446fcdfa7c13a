import { isNumeral } from "./numerals.js";

/**
 * Puts an apostrophe before a name that a spreadsheet would run as a formula, or that would be
 * read as a number. Apostrophes that are already there are looked past, so this can be undone.
 */
export function escapeName(name: string): string {
  return needsEscape(name) ? `'${name}` : name;
}

/** Undoes {@link escapeName}. */
export function unescapeName(cell: string): string {
  return cell.startsWith("'") && needsEscape(cell) ? cell.slice(1) : cell;
}

function needsEscape(name: string): boolean {
  const bare = name.replace(/^'+/, "").trim();
  return /^[=+\-@]/.test(bare) || isNumeral(bare);
}
