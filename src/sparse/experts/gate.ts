import type { Evaluation } from "../../gp/inference.js";
import {
  addDiagonal,
  addRowGram,
  addScaled,
  backSolve,
  choleskyWithJitter,
  column,
  columns,
  concat,
  copy,
  dot,
  forwardSolve,
  type Matrix,
  matrix,
  mean,
  row,
  scaleRows,
  scope,
  standardDeviation,
  times,
  transpose,
  transposeTimes,
  vector,
  zeros,
} from "../../linalg/index.js";
import { Outposts, SHUT_ODDS } from "./outposts.js";

/** The log odds of a second side against a first: a polynomial in u = x − centre. */
export interface Gate {
  readonly centre: Float64Array;
  /** On 1, then each uᵢ, then if there are more each uᵢ uⱼ with j ≤ i. */
  readonly weights: Float64Array;
}

/** The log odds at x. Their gradient is written to `slopes`, if that is given. */
export function logit({ centre, weights }: Gate, x: Float64Array, slopes?: Float64Array): number {
  const inputs = centre.length;
  let total = weights[0];
  for (let i = 0; i < inputs; i++) total += weights[1 + i] * (x[i] - centre[i]);
  slopes?.set(weights.subarray(1, 1 + inputs));
  for (let i = 0, at = 1 + inputs; at < weights.length; i++) {
    for (let j = 0; j <= i; j++, at++) {
      total += weights[at] * (x[i] - centre[i]) * (x[j] - centre[j]);
      if (!slopes) continue;
      slopes[i] += weights[at] * (x[j] - centre[j]);
      slopes[j] += weights[at] * (x[i] - centre[i]);
    }
  }
  return total;
}

export function logits(gate: Gate, points: Matrix): Float64Array {
  return vector(points.rows, (i) => logit(gate, row(points, i)));
}

export function logistic(t: number): number {
  return 1 / (1 + Math.exp(-t));
}

/** log(1 + eᵗ). */
export function softPlus(t: number): number {
  return Math.max(t, 0) + Math.log1p(Math.exp(-Math.abs(t)));
}

/** A gate is curved only if there are so many rows for each of its weights. */
const ROWS_TO_CURVE = 8;
/** Curved terms are expected to be this much smaller than straight ones. */
const CURVATURE = 0.2;
/** The size of the weights, on standardised inputs, that a search starts from and that costs little. */
const GENTLE = 4;
/** For each input, the log density that a gate must gain to become e times as steep. */
const STEEPNESS_COST = 0.15;
/** The log density that each curved term must gain. */
const BEND_COST = 0.5;
/** The most times that a curved gate is taught to stay shut where it strays. */
const MOST_MENDINGS = 3;
/** A search takes at most so many steps, and ends at one that gains less than this. */
const SEARCH = { steps: 100, gain: 1e-4 };

/** The gates that some points can support, as weights on features of their standardised inputs. */
export class GateFamily {
  readonly #centre: Float64Array;
  /** What each monomial is multiplied by to make a feature. */
  readonly #units: Float64Array;
  readonly #rows: Matrix;
  #outposts: Outposts | undefined;

  constructor(points: Matrix) {
    const along = Array.from({ length: points.cols }, (_, axis) => column(points, axis));
    const units = along.map(
      (values) => 1 / (standardDeviation(values) || Number.POSITIVE_INFINITY),
    );
    const varying = units.filter((unit) => unit > 0).length;
    const isCurved = points.rows >= (ROWS_TO_CURVE * (varying + 1) * (varying + 2)) / 2;
    const products = isCurved
      ? units.flatMap((unit, i) => units.slice(0, i + 1).map((other) => CURVATURE * unit * other))
      : [];
    this.#rows = points;
    this.#centre = Float64Array.from(along, mean);
    this.#units = Float64Array.from([1, ...units, ...products]);
  }

  #features(points: Matrix): Matrix {
    const [centre, units] = [this.#centre, this.#units];
    const result = matrix(points.rows, units.length);
    for (let p = 0; p < points.rows; p++) {
      const [x, own] = [row(points, p), row(result, p)];
      own[0] = 1;
      for (let i = 0; i < x.length; i++) own[1 + i] = x[i] - centre[i];
      for (let i = 0, at = 1 + x.length; at < own.length; i++) {
        for (let j = 0; j <= i; j++) own[at++] = own[1 + i] * own[1 + j];
      }
      for (let k = 0; k < own.length; k++) own[k] *= units[k];
    }
    return result;
  }

  /**
   * Maximises the mixture's log density Σ log(1 − g + g · exp(odds)), where `odds` says at each point
   * how much likelier the second side makes its value. Of `start`, only the direction counts.
   */
  train(points: Matrix, odds: Float64Array, start?: Gate): Gate {
    let [places, lessons] = [points, odds];
    for (let mendings = 0; ; mendings++) {
      const { straight, curved } = this.#search(places, lessons, start);
      if (!curved) return straight;
      this.#outposts ??= new Outposts(this.#rows);
      const strays = this.#outposts.strays((x) => logit(curved, x));
      if (strays.length === 0) return curved;
      if (mendings === MOST_MENDINGS) return straight;
      lessons = concat(
        lessons,
        strays.map(({ side }) => -side * 10 * SHUT_ODDS),
      );
      places = matrix(
        lessons.length,
        points.cols,
        concat(places.data, ...strays.map(({ point }) => point)),
      );
    }
  }

  /** The best straight gate, and the best curved one if that is clearly better. */
  #search(points: Matrix, odds: Float64Array, start?: Gate): { straight: Gate; curved?: Gate } {
    const [units, features] = [this.#units, this.#features(points)];
    const cost = STEEPNESS_COST * units.subarray(0, 1 + points.cols).filter(Boolean).length;
    const given = units.map((unit, k) => (unit > 0 ? (start?.weights[k] ?? 0) / unit : 0));
    const search = (count: number): Iterate => {
      const from = given.subarray(0, count);
      const excess = Math.max(1, Math.sqrt(dot(from, from)) / GENTLE);
      return ascend(
        columns(features, 0, count),
        odds,
        from.map((value) => value / excess),
        cost,
      );
    };
    const straight = search(1 + points.cols);
    const bends = units.subarray(1 + points.cols).filter(Boolean).length;
    const curved = bends > 0 ? search(units.length) : straight;
    const gateOf = ({ weights }: Iterate): Gate => ({
      centre: this.#centre,
      weights: weights.map((value, k) => value * units[k]),
    });
    return {
      straight: gateOf(straight),
      curved: curved.value > straight.value + BEND_COST * bends ? gateOf(curved) : undefined,
    };
  }
}

/** The objective of {@link GateFamily.train}. */
export function mixtureDensity(
  features: Matrix,
  odds: Float64Array,
  weights: Float64Array,
  cost: number,
): Evaluation {
  const size = GENTLE ** 2 + dot(weights, weights);
  let value = -0.5 * cost * Math.log(size);
  const pulls = times(features, weights).map((raw, i) => {
    // Counted from the likelier side's density, so that huge odds do not drown the sum.
    const sign = odds[i] > 0 ? -1 : 1;
    const [t, against] = [sign * raw, sign * odds[i]];
    value += softPlus(t + against) - softPlus(t);
    return sign * (logistic(t + against) - logistic(t));
  });
  return { value, gradient: addScaled(transposeTimes(features, pulls), -cost / size, weights) };
}

interface Iterate extends Evaluation {
  readonly weights: Float64Array;
}

/**
 * Newton's method with the curvature of a logistic regression, Σ g (1 − g) f fᵀ. A steep gate is
 * thousands of times stiffer in its place than in its slope, which stalls a quasi-Newton search.
 */
function ascend(features: Matrix, odds: Float64Array, start: Float64Array, cost: number): Iterate {
  const at = (weights: Float64Array): Iterate => ({
    weights,
    ...mixtureDensity(features, odds, weights, cost),
  });
  let best = at(start);
  for (let step = 0; step < SEARCH.steps; step++) {
    const { weights, value, gradient } = best;
    const roots = times(features, weights).map((t) => Math.sqrt(logistic(t) * logistic(-t)));
    const ridge = weights.map(
      () => Math.max(cost, STEEPNESS_COST) / (GENTLE ** 2 + dot(weights, weights)),
    );
    const direction = scope(() => {
      const scaled = transpose(scaleRows(copy(features), roots));
      const { factor } = choleskyWithJitter(() =>
        addDiagonal(addRowGram(zeros(weights.length, weights.length), 1, scaled), ridge),
      );
      return backSolve(factor, forwardSolve(factor, gradient.slice()));
    });
    for (let length = 1; length > 1e-3 && best.weights === weights; length /= 2) {
      const trial = at(addScaled(weights.slice(), length, direction));
      if (trial.value > value) best = trial;
    }
    if (best.value - value < SEARCH.gain) break;
  }
  return best;
}
