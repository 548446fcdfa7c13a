import * as z from "zod";
import { AerokrigError } from "../errors.js";
import { type Matrix, matrix, Random, sobolPoints, vector } from "../linalg/index.js";
import { checkLogRange } from "../model/ranges.js";
import { COUNT, expecting, invalidOption, readOptions, SEED } from "../options.js";
import { expandPatterns } from "../table/columns.js";
import { listNames } from "../table/names.js";
import { tableOf } from "../table/table.js";
import { Box } from "./box.js";
import { evenSides, nestedGrid } from "./grid.js";
import { extendHypercube } from "./plans.js";
import { VARIABLES } from "./study-options.js";

const PLANS = ["lhs", "sobol", "grid"] as const;
const MOST = { rows: 1_000_000, variables: 1000, cells: 20_000_000 };
/** The work of spreading out a Latin hypercube: for each row, and for all the levels together. */
const WORK = { row: 1e6, all: 2e8 };

export interface SampleOptions<Variable extends string = string> {
  /** The least and greatest value of each. Equal ends hold one still. */
  readonly variables: Readonly<Record<Variable, readonly [number, number]>>;
  /** The rows; or those of each level, cheapest first; or a grid's values along each variable. */
  readonly count: number | readonly number[] | Readonly<Partial<Record<NoInfer<Variable>, number>>>;
  /** A maximin Latin hypercube unless given, or a grid if the counts are by variable. */
  readonly plan?: (typeof PLANS)[number];
  /** Variables to spread evenly in their logarithm, by name or pattern. */
  readonly log?: readonly string[];
  readonly seed?: number;
}

const SAMPLE = z.strictObject({
  variables: VARIABLES,
  count: expecting(
    "a whole number above 0, or one for each level, or one for each variable",
    z.union([COUNT, z.array(COUNT).min(1), z.record(z.string(), COUNT)]),
  ),
  plan: expecting(`one of ${PLANS.join(", ")}`, z.enum(PLANS)).optional(),
  log: expecting("a list of variables", z.array(z.string())).default([]),
  seed: SEED.default(0),
});

/**
 * A space-filling table of designs. With a count for each of several levels, a `level` column gives the
 * highest level at which to run each row.
 *
 * @example
 * sample({ variables: { alpha: [-3, 8], mach: [0.3, 0.8] }, count: [200, 20] });
 */
export function sample<Variable extends string>(
  options: SampleOptions<Variable>,
): Record<Variable, Float64Array> & { level?: Float64Array } {
  const { variables, count, plan, log, seed } = readOptions(SAMPLE, options);
  const names = Object.keys(variables);
  const box = variedBox(variables, log);
  const counts = typeof count === "number" ? [count] : count;
  const isNested = Array.isArray(counts) && counts.length > 1;
  if (isNested && names.includes("level"))
    throw invalidOption('A nested plan adds a column "level". Rename the variable of that name.');

  const sides = Array.isArray(counts) ? undefined : givenSides(counts, box.names, names, plan);
  const rows = Array.isArray(counts) ? counts : [(sides ?? []).reduce((a, b) => a * b, 1)];
  checkRows(rows, names.length);
  const isGrid = plan === "grid" || sides !== undefined;
  const { points, levels } = isGrid
    ? nestedGrid(sides ? [sides] : rows.map((size) => evenSides(size, box.names)))
    : scattered(plan, rows, box.names.length, new Random(seed));

  const varied = box.table(points);
  const columns = names.map((name): [string, Float64Array] => {
    const [min, max] = variables[name];
    if (min === max) return [name, vector(points.rows, () => min)];
    const isLinear = !expandPatterns(log, names).includes(name);
    return [name, isGrid ? tidy(varied[name], min, max, isLinear) : varied[name]];
  });
  const table = tableOf(isNested ? [...columns, ["level", levels]] : columns);
  return table as Record<Variable, Float64Array>;
}

/** The box of the variables that are not held still. */
function variedBox(variables: Record<string, [number, number]>, log: readonly string[]): Box {
  const names = Object.keys(variables);
  const logged = expandPatterns(log, names);
  for (const name of logged) {
    if (!names.includes(name)) throw notAVariable("log", name, names);
    checkLogRange(name, variables[name][0]);
  }
  const vast = names.find((name) => !Number.isFinite(variables[name][1] - variables[name][0]));
  if (vast !== undefined) throw invalidOption(`The range of "${vast}" overflows. Narrow it.`);
  const varied = names.filter((name) => variables[name][0] < variables[name][1]);
  if (varied.length === 0)
    throw invalidOption("Every variable's min equals its max, so there is nothing to vary.");
  return new Box(
    varied,
    varied.map((name) => ({ min: variables[name][0], max: variables[name][1] })),
    varied.map((name) => logged.includes(name)),
  );
}

function notAVariable(option: string, name: string, names: readonly string[]): AerokrigError {
  return invalidOption(
    `Option "${option}" names "${name}", which is not a variable. The variables are ${listNames(names)}.`,
  );
}

function givenSides(
  counts: Record<string, number>,
  varied: readonly string[],
  names: readonly string[],
  plan = "grid",
): number[] {
  if (plan !== "grid")
    throw invalidOption(
      `Only a grid has a count for each variable. Give "${plan}" a number of rows.`,
    );
  for (const [name, side] of Object.entries(counts)) {
    if (!names.includes(name)) throw notAVariable("count", name, names);
    if (side > 1 && !varied.includes(name))
      throw invalidOption(`"${name}" cannot take ${side} values, since its min equals its max.`);
  }
  const missing = varied.filter((name) => !Object.hasOwn(counts, name));
  if (missing.length > 0)
    throw invalidOption(`Option "count" needs a number of values for ${listNames(missing)} too.`);
  return varied.map((name) => counts[name]);
}

function checkRows(rows: readonly number[], variables: number): void {
  if (rows.some((size, level) => size > rows[level - 1]))
    throw invalidOption(
      `The counts ${rows.join(", ")} rise. List the levels cheapest first: each is a subset of the one before.`,
    );
  if (rows[0] > MOST.rows || variables > MOST.variables || rows[0] * variables > MOST.cells)
    throw new AerokrigError(
      "too-large",
      `A plan of ${rows[0]} rows by ${variables} variables is too large. The limits are ${MOST.rows} rows, ${MOST.variables} variables and ${MOST.cells / 1e6} million numbers.`,
    );
}

/** A plan in which each level is the first rows of the one below. */
function scattered(
  plan: SampleOptions["plan"],
  rows: readonly number[],
  size: number,
  random: Random,
): { points: Matrix; levels: Float64Array } {
  const extend = (kept: Matrix, count: number): Matrix =>
    extendHypercube(kept, count, random, Math.min(WORK.row * count, WORK.all / rows.length));
  return {
    points:
      plan === "sobol"
        ? sobolPoints(rows[0], size, random)
        : rows.reduceRight(extend, matrix(0, size)),
    levels: vector(rows[0], (i) => rows.findLastIndex((count) => i < count)),
  };
}

/** Drops the rounding errors of a grid's values, so that 0.4 is not written 0.39999999999999997. */
function tidy(values: Float64Array, min: number, max: number, isLinear: boolean): Float64Array {
  return values.map((value) => {
    if (value === min || value === max) return value;
    const error = 1e-14 * (isLinear ? Math.max(-min, max) : value);
    const short = Math.abs(value) < error ? 0 : Number(value.toPrecision(10));
    return Math.abs(short - value) < Math.min(error, 1e-9 * (max - min)) ? short : value;
  });
}
