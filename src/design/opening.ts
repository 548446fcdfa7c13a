import { Random, row } from "../linalg/index.js";
import { clamp } from "../training/lbfgs.js";
import { latinHypercube } from "./plans.js";
import type { Problem } from "./problem.js";
import { distance, type Region } from "./region.js";

/**
 * For the top level alone, the top of several, and a lower level: the runs for so many variables, and the
 * most of the budget. Above a cheap level, the opening need only show a linear difference between the two.
 */
const SIZES: Readonly<
  Record<string, readonly [runs: (variables: number) => number, share: number]>
> = {
  alone: [(variables) => 5 * variables, 0.3],
  top: [(variables) => Math.max(4, variables + 1), 0.25],
  lower: [(variables) => 10 * variables, 0.15],
};
/** Of how many points in the region the loneliest is taken. More would crowd the designs at its edges. */
const CANDIDATES = 16;

/** How many space-filling runs each level starts with. Earlier runs count towards them. */
export function openingSizes({
  settings: { initial, budget },
  box,
  costs,
  seeds,
}: Problem): number[] {
  const varied = box.bounds.lower.filter((lower) => lower === 0).length;
  const top = costs.length - 1;
  return costs.map((cost, level) => {
    if (cost === undefined) return 0;
    const given =
      typeof initial === "number" ? (level === top ? initial : undefined) : initial?.[level];
    const [runs, share] = level < top ? SIZES.lower : top > 0 ? SIZES.top : SIZES.alone;
    const usual = Math.max(
      3,
      Math.min(runs(varied), Math.floor((share * budget) / cost / (level < top ? top : 1))),
    );
    return given ?? Math.max(0, usual - (seeds[level]?.[box.names[0]].length ?? 0));
  });
}

/** Gives a level's space-filling designs by their number, working out each only once. */
export function openingDesigns(
  problem: Problem,
  sizes: readonly number[],
  level: number,
): (index: number) => Float64Array {
  const [made, sequence]: [Float64Array[], Iterator<Float64Array, never>] = [
    [],
    spaceFilling(problem, sizes, level),
  ];
  return (index) => {
    while (made.length <= index) made.push(sequence.next().value);
    return made[index];
  };
}

/**
 * Latin hypercubes, in which other points of the region replace any that are outside it, and then as
 * many more as are asked for. A lower level starts with the top one's designs, since a pair of runs at
 * one design shows how the two differ.
 */
function* spaceFilling(
  { region, settings }: Problem,
  sizes: readonly number[],
  level: number,
): Generator<Float64Array, never> {
  const shared = Math.min(sizes[level], sizes[sizes.length - 1]);
  const random = (offset: number): Random => new Random(settings.seed * 64 + offset);
  const hypercube = (count: number, offset: number): Float64Array[] => {
    const points = latinHypercube(count, region.box.names.length, random(offset));
    return Array.from({ length: count }, (_, i) => clamp(row(points, i), region.bounds)).filter(
      (point) => region.holds(point),
    );
  };
  const [common, own] = [hypercube(shared, 0), hypercube(sizes[level] - shared, 1 + level)];
  yield* [...common, ...own];

  const made = [...common];
  for (const stream = random(63); made.length < shared; ) yield extend(region, made, stream);
  made.push(...own);
  if (region.isWhole)
    for (let [done, count] = [0, 64]; ; [done, count] = [count, 2 * count])
      yield* region.scatter(count, random(32 + level)).slice(done);
  for (const stream = random(32 + level); ; ) yield extend(region, made, stream);
}

/** Adds to `points` a point of the region that is far from them all, and gives it. */
function extend(region: Region, points: Float64Array[], random: Random): Float64Array {
  const candidates = region.scatter(CANDIDATES, random);
  const gaps = candidates.map((one) => Math.min(...points.map((other) => distance(one, other))));
  const loneliest = candidates[gaps.indexOf(Math.max(...gaps))];
  points.push(loneliest);
  return loneliest;
}
