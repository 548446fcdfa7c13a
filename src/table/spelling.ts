/** A name without what does not tell names apart: case, padding, and how accents are encoded. */
export function foldName(name: string): string {
  return name.trim().normalize("NFC").toLowerCase();
}

/** The names that fold alike, by their folded form. Each spelling is listed once. */
function groupNames(names: Iterable<string>): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const name of new Set(names)) {
    const folded = foldName(name);
    const group = groups.get(folded);
    if (group) group.push(name);
    else groups.set(folded, [name]);
  }
  return groups;
}

/** No longer name is taken apart, which keeps the work linear. */
const LONGEST_COMPOUND = 256;

/** What a name such as `CL_sd` is the standard deviation of. */
export function sdStem(name: string): string | undefined {
  return /._sd$/is.test(name) && name.length <= LONGEST_COMPOUND ? name.slice(0, -3) : undefined;
}

/** Each way to read a name as `dCL/dalpha` or `dCL_dalpha`. */
export function slopeParts(name: string): { of: string; mark: string; along: string }[] {
  if (!/^d/i.test(name) || name.length > LONGEST_COMPOUND) return [];
  return Array.from(name.matchAll(/(?<=..)[/_](?=d.)/gis), ({ 0: mark, index }) => ({
    of: name.slice(1, index),
    mark,
    along: name.slice(index + 2),
  }));
}

/** What a name stands for. */
export interface Meaning {
  /** Equal for two names of one quantity. */
  readonly key: string;
  /** Whether it might be any of several rivals, as `cl` might be `CL` or `Cl`. */
  readonly unclear: boolean;
}

/**
 * Decides which names mean the same. Case is ignored, except between rivals: names that stand side
 * by side in one list, as `CL` and `Cl` do for lift and roll. What holds for those holds for their
 * standard deviations and derivatives too.
 */
export class Spelling {
  private readonly rivals = new Map<string, Set<string>>();

  /** @param lists - The names of each file, level or request. */
  constructor(lists: Iterable<readonly string[]>) {
    for (const list of lists) {
      for (const [folded, group] of groupNames(list)) {
        if (group.length < 2) continue;
        const known = this.rivals.get(folded) ?? new Set();
        for (const name of group) known.add(name.trim());
        this.rivals.set(folded, known);
      }
    }
  }

  key(name: string): string {
    return this.meaning(name).key;
  }

  meaning(name: string): Meaning {
    const folded = foldName(name);
    if (this.rivals.size === 0) return { key: folded, unclear: false };
    const parts = this.contestedParts(name.trim());
    return {
      key: JSON.stringify([folded, ...parts]),
      unclear: parts.some((part) => !this.rivals.get(foldName(part))?.has(part)),
    };
  }

  /** The rivals that make the case of a name matter. */
  rivalsOf(name: string): string[] {
    const parts = this.contestedParts(name.trim());
    return [...new Set(parts.flatMap((part) => [...(this.rivals.get(foldName(part)) ?? [])]))];
  }

  private contestedParts(name: string): string[] {
    const isContested = (part: string): boolean => this.rivals.has(foldName(part));
    const stem = sdStem(name);
    const parts = slopeParts(stem ?? name).flatMap(({ of, along }) => [of, along]);
    const inner = (stem === undefined ? parts : [stem, ...parts]).filter(isContested);
    return inner.length > 0 ? inner : [name].filter(isContested);
  }
}

/** Looks names up among those of one table. */
export class NameIndex {
  private readonly exact: ReadonlySet<string>;
  private readonly groups: ReadonlyMap<string, readonly string[]>;

  constructor(
    names: readonly string[],
    readonly spelling: Spelling = new Spelling([names]),
  ) {
    this.exact = new Set(names);
    this.groups = groupNames(names);
  }

  /** The one name that `wanted` stands for, or all that it might if that is not `certain`. */
  find(wanted: string): { names: readonly string[]; certain: boolean } {
    if (this.exact.has(wanted)) return { names: [wanted], certain: true };
    const alike = this.alike(wanted);
    const { key, unclear } = this.spelling.meaning(wanted);
    const same = alike.filter((name) => this.spelling.key(name) === key);
    if (same.length > 0) return { names: same, certain: same.length === 1 };
    return {
      names: alike.filter((name) => unclear || this.spelling.meaning(name).unclear),
      certain: false,
    };
  }

  /** The name that `wanted` certainly stands for, if there is one. */
  resolve(wanted: string): string | undefined {
    const { names, certain } = this.find(wanted);
    return certain ? names[0] : undefined;
  }

  /** The names that differ from `wanted` in no more than case and padding. */
  alike(wanted: string): readonly string[] {
    return this.groups.get(foldName(wanted)) ?? [];
  }
}

/** The column of an output's standard deviation. */
export function sdName(output: string): string {
  return `${output}_sd`;
}

/** The column of a derivative. */
export function slopeName(output: string, input: string): string {
  return `d${output}/d${input}`;
}
