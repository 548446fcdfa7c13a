// A sentinel is a number that a solver gives in place of a result, such as 1e6 or −999. Size alone
// cannot tell it from a steep response. It must also look chosen: be round, or come back unchanged.

/** One run's value of an output. */
export interface Reading {
  readonly value: number;
  /** Equal for runs of one design. */
  readonly design: string;
  /** Whether none, some or all of its variables are at an end of their range. */
  readonly place: "inside" | "face" | "corner";
}

/** What is known of the output. */
export interface Nature {
  readonly isLog: boolean;
  /** Whether the study would be pointless if the output were a constant. */
  readonly mustVary: boolean;
}

/** Smaller numbers, such as 0, 1 and 99.9, are too often real. */
const LEAST = 100;
/** From here up, a round number is suspect even with nothing to compare it with. */
const LARGE = 1e6;
/** From here up, any number is suspect. */
const ASTRONOMIC = 1e20;
/** A penalty that is added to the result stays within this share of a power of ten. */
const NEAR = 1e-3;

/** How far a suspect must lie from the other values, in multiples of the largest of them. */
const GAP = { nines: 1, roundAgain: 5, round: 30, doubtful: 1000, astronomic: 1e14 };

const digits = (value: number): string =>
  Math.abs(value)
    .toExponential()
    .replace(/\.|e.*/g, "");
const isNines = (value: number): boolean => /^9{3,}$/.test(digits(value));
const isRound = (value: number): boolean => digits(value).length === 1;

/** The large power of ten that a value is next to, or else the value. */
function sentinelNear(value: number): number {
  const power = Math.sign(value) * Number(`1e${Math.round(Math.log10(Math.abs(value)))}`);
  const isNear = Math.abs(power) >= LARGE && Math.abs(value / power - 1) < NEAR;
  return isNear && !isNines(value) ? power : value;
}

/** The readings that are, or are next to, one number. */
interface Suspect {
  readonly sentinel: number;
  readonly readings: readonly Reading[];
}

/** The gap that would make a sentinel of it; undefined if nothing about it looks chosen. */
function gapNeeded({ sentinel, readings }: Suspect, { isLog }: Nature): number | undefined {
  if (Math.abs(sentinel) < LEAST) return undefined;
  if (isNines(sentinel)) return GAP.nines;
  const exact = readings.filter(({ value }) => value === sentinel);
  const isRepeated = new Set(exact.map(({ design }) => design)).size > 1;
  if (isRound(sentinel)) {
    // At a corner the variables are round, so a real result may be too.
    if (exact.every(({ place }) => place === "corner")) return GAP.doubtful;
    return isRepeated ? GAP.roundAgain : GAP.round;
  }
  // On a face, a real result repeats if only that face's variable matters.
  if (isRepeated && exact.some(({ place }) => place === "inside")) return GAP.doubtful;
  return !isLog && Math.abs(sentinel) >= ASTRONOMIC ? GAP.astronomic : undefined;
}

function standsApart(suspect: Suspect, others: readonly number[], nature: Nature): boolean {
  const { sentinel, readings } = suspect;
  const size = Math.abs(sentinel);
  const isChosen =
    isNines(sentinel) ||
    (isRound(sentinel) && size >= LARGE && readings.every(({ value }) => value === sentinel));
  const largest = others.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  if (largest === 0)
    return isChosen && (nature.mustVary || isNines(sentinel) || size >= ASTRONOMIC);
  // Among values such as 0, 1 and 50, a round one is nothing strange.
  if (!isChosen && others.every(isRound)) return false;
  let needed = gapNeeded(suspect, nature) as number;
  if (needed === GAP.astronomic && others.length < 3) return false;
  if (needed === GAP.doubtful && nature.isLog)
    needed *= largest / others.reduce((least, value) => Math.min(least, value));
  return others.every((value) => Math.abs(sentinel - value) >= needed * largest);
}

/** The readings that are sentinels, by their index, each with the number that it is or is next to. */
export function findSentinels(readings: readonly Reading[], nature: Nature): Map<number, number> {
  const indices = new Map<number, number[]>();
  for (const [index, { value }] of readings.entries()) {
    const sentinel = Math.abs(value) < LEAST ? value : sentinelNear(value);
    indices.get(sentinel)?.push(index) ?? indices.set(sentinel, [index]);
  }
  const groups = Array.from(indices, ([sentinel, own]) => ({
    sentinel,
    own,
    readings: own.map((index) => readings[index]),
  }));
  const suspects = new Set(groups.filter((group) => gapNeeded(group, nature) !== undefined));
  const believed = groups.filter((group) => !suspects.has(group)).map(({ sentinel }) => sentinel);
  const found = new Map<number, number>();
  // From the smallest up, so that a suspect that is cleared can vouch for the next.
  for (const suspect of [...suspects].sort((a, b) => Math.abs(a.sentinel) - Math.abs(b.sentinel))) {
    if (standsApart(suspect, believed, nature))
      for (const index of suspect.own) found.set(index, suspect.sentinel);
    else believed.push(suspect.sentinel);
  }
  return found;
}
