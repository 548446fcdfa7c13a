const HIDDEN = /^(?:\.|~\$|(?:thumbs\.db|ehthumbs\.db|desktop\.ini|__MACOSX|Icon\r)$)/i;
const NATURAL = new Intl.Collator("en", { numeric: true });

/** Whether a name in a folder is one that the system or an editor keeps for itself. */
export function isHidden(name: string): boolean {
  return HIDDEN.test(name);
}

/** Sorts `run2` before `run10`. */
export function inNaturalOrder(names: readonly string[]): string[] {
  return names.toSorted((a, b) => NATURAL.compare(a, b) || (a < b ? -1 : 1));
}
