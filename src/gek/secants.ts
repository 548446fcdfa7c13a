import { addScaled, dot, type Matrix, mean, range, row, vector } from "../linalg/index.js";

/** Values and derivatives of one output at the same points. A missing derivative is NaN. */
export interface SlopeTable {
  readonly points: Matrix;
  readonly values: Float64Array;
  /** By input. */
  readonly slopes: readonly Float64Array[];
}

/** By input, the factor by which derivatives exceed what the values show. */
export interface FactorGuess {
  readonly factors: Float64Array;
  /** Inputs whose factors were fitted as one. */
  readonly tied: readonly number[];
}

const NEIGHBOURS = 3;

/** A guess at the factors, and how badly it explains the values, with a charge for what it fitted. */
interface Guess {
  readonly multipliers: Float64Array;
  readonly tied: readonly number[];
  readonly cost: number;
}

/**
 * Guesses, for each input, the factor by which the derivatives exceed what the values show; 1 where
 * nothing speaks against them. It needs no model. Between neighbours, the trapezoid rule gives
 * Δy ≈ Σₐ uₐ · mean(gₐ) · Δxₐ, exactly so for a quadratic, and the factors are 1/uₐ. Few points
 * cannot fix every uₐ, so it tries one multiple of all ones, and of each of `patterns`, and frees
 * single inputs from there for as long as that pays.
 */
export function guessFactors(table: SlopeTable, patterns: readonly Float64Array[]): FactorGuess {
  const { rises, terms, free } = secants(table);
  const count = table.values.length - 1 - free.length;
  const ones = vector(terms.length, () => 1);
  if (count < 3) return { factors: ones, tied: [] };
  const predict = (multipliers: Float64Array): Float64Array =>
    terms.reduce(
      (total, term, axis) => addScaled(total, multipliers[axis], term),
      new Float64Array(rises.length),
    );
  const floor = 1e-12 * dot(rises, rises);
  const charge = Math.log(count) + 2 * Math.log(terms.length) + 2;

  /** Least squares over a common multiple of `pattern`, if `scaled`, and each of the `loose` inputs. */
  const solve = (pattern: Float64Array, scaled: boolean, loose: readonly number[]): Guess => {
    const rest = pattern.map((value, axis) => (loose.includes(axis) ? 0 : value));
    const regressors = [
      ...loose.map((axis) => terms[axis]),
      ...(scaled ? [predict(rest)] : []),
      ...free,
    ];
    const { coefficients, error } = leastSquares(
      regressors,
      scaled ? rises : addScaled(rises.slice(), -1, predict(rest)),
    );
    const multipliers = rest.map((value) => value * (scaled ? coefficients[loose.length] : 1));
    for (const [k, axis] of loose.entries()) multipliers[axis] = coefficients[k];
    const tied = scaled ? [...range(0, terms.length)].filter((axis) => !loose.includes(axis)) : [];
    return {
      multipliers,
      tied,
      cost: count * Math.log(error + floor) + charge * (loose.length + Number(scaled)),
    };
  };

  let best = solve(ones, false, []);
  for (const [k, pattern] of [ones, ones, ...patterns].entries()) {
    const loose: number[] = [];
    let own = solve(pattern, k > 0, loose);
    for (let misses = 0; misses < 3; ) {
      if (own.cost < best.cost - 1e-6) best = own;
      const open = [...range(0, terms.length)].filter((axis) => !loose.includes(axis));
      if (open.length === 0 || 2 * (loose.length + 1) > count) break;
      const guesses = open.map((axis) => solve(pattern, k > 0, [...loose, axis]));
      const next = guesses.reduce(
        (winner, guess, j) => (guess.cost < guesses[winner].cost - 1e-6 ? j : winner),
        0,
      );
      misses = guesses[next].cost < own.cost ? 0 : misses + 1;
      own = guesses[next];
      loose.push(open[next]);
    }
  }
  return {
    factors: best.multipliers.map((multiplier) => (multiplier === 0 ? 1 : 1 / multiplier)),
    tied: best.tied,
  };
}

/** For each pair of neighbours, per unit of distance: Δy, each input's term, and Δx along inputs with no derivatives. */
function secants({ points, values, slopes }: SlopeTable): {
  rises: Float64Array;
  terms: Float64Array[];
  free: Float64Array[];
} {
  const distance = (i: number, j: number): number =>
    Math.fround(Math.hypot(...addScaled(row(points, i).slice(), -1, row(points, j))));
  const pairs = [...range(0, points.rows)].flatMap((i) =>
    Array.from(range(0, points.rows), (j) => ({ i, j, length: distance(i, j) }))
      .filter(({ length }) => length > 1e-6)
      .sort((a, b) => a.length - b.length)
      .slice(0, NEIGHBOURS),
  );
  const change = (at: (point: number) => number): Float64Array =>
    vector(pairs.length, (k) => (at(pairs[k].i) - at(pairs[k].j)) / pairs[k].length);
  const free: Float64Array[] = [];
  const terms = slopes.map((column, axis) => {
    const steps = change((i) => row(points, i)[axis]);
    const seen = column.filter(Number.isFinite);
    if (seen.length === 0) free.push(steps);
    const usual = seen.length > 0 ? mean(seen) : 0;
    const slope = (i: number): number => (Number.isFinite(column[i]) ? column[i] : usual);
    return steps.map((step, k) => (step * (slope(pairs[k].i) + slope(pairs[k].j))) / 2);
  });
  return { rises: change((i) => values[i]), terms, free };
}

/** By Gram–Schmidt. A regressor that adds nothing to those before it gets the coefficient 0. */
function leastSquares(
  regressors: readonly Float64Array[],
  target: Float64Array,
): { coefficients: Float64Array; error: number } {
  const residual = target.slice();
  const coefficients = new Float64Array(regressors.length);
  const basis: { direction: Float64Array; recipe: Float64Array }[] = [];
  for (const [k, regressor] of regressors.entries()) {
    const [direction, recipe] = [
      regressor.slice(),
      vector(regressors.length, (j) => Number(j === k)),
    ];
    for (const earlier of basis) {
      const share = dot(direction, earlier.direction) / dot(earlier.direction, earlier.direction);
      addScaled(direction, -share, earlier.direction);
      addScaled(recipe, -share, earlier.recipe);
    }
    if (!(dot(direction, direction) > 1e-12 * dot(regressor, regressor))) continue;
    const weight = dot(residual, direction) / dot(direction, direction);
    addScaled(residual, -weight, direction);
    addScaled(coefficients, weight, recipe);
    basis.push({ direction, recipe });
  }
  return { coefficients, error: dot(residual, residual) };
}
