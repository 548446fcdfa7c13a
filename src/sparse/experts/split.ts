import { ExactPosterior } from "../../gp/exact.js";
import type { Prior } from "../../gp/inference.js";
import {
  type Observations,
  runCount,
  runPoints,
  runStarts,
  selectRuns,
} from "../../gp/observations.js";
import { oneStep, type Work } from "../../gp/work.js";
import { addScaled, concat, matrix, range, sum, take, takeRows } from "../../linalg/index.js";
import { sharedStep, sideBySide } from "../../training/sharing.js";
import { creaseLessons } from "./crease.js";
import { type Gate, GateFamily, logits, softPlus } from "./gate.js";
import { mixedForecast } from "./gated.js";
import { type Expert, type Forecast, forecast, logDensities } from "./pool.js";
import { type Sides, startingSides } from "./starts.js";
import { softClaims } from "./tree.js";

/** Hyperparameters, with the log posterior density that they reached on some rows. */
export interface Learned {
  readonly value: number;
}

/** Trains one expert. */
export interface Tutor<T extends Learned> {
  /** The fewest rows that an expert may have. */
  readonly least: number;
  priorOf(trained: T): Prior;
  /** Only if `thorough` are other kernels tried. */
  train(data: Observations, from: T, thorough: boolean): Work<T>;
}

/** Some rows as two regimes, with an expert for each. */
export interface Split<T> {
  readonly data: Observations;
  readonly sides: Sides;
  readonly trained: readonly T[];
  readonly experts: readonly Expert[];
  /** For each row, the log odds of the second expert against the first, neither having seen it. */
  readonly odds: Float64Array;
  readonly gate: Gate;
  /** log p(values, sides), with the hyperparameters' priors. */
  readonly value: number;
}

/** Rounds of EM for every first guess, and then for the best. */
const ROUNDS = { each: 2, best: 8 };
/** The log odds with which a first guess sets its gate. */
const GUESS = 3;

export function runsOn(sides: Sides, side: number): Int32Array {
  return range(0, sides.length).filter((run) => sides[run] === side);
}

function oddsOf(experts: readonly Expert[], data: Observations): Float64Array {
  const [first, second] = experts.map((expert) => logDensities(data, forecast(expert, data)));
  return addScaled(second, -1, first);
}

function likelierSides(gate: Gate, data: Observations, odds: Float64Array): Sides {
  return Uint8Array.from(logits(gate, runPoints(data)), (t, i) => Number(t + odds[i] > 0));
}

/**
 * Finds two regimes in a few hundred rows by EM with hard assignments: each expert is trained on its
 * rows, the gate on how well each foresees every row, and a row then goes to its likelier expert.
 */
export function* findSplit<T extends Learned>(
  tutor: Tutor<T>,
  data: Observations,
  whole: T,
  surprises: Float64Array,
): Work<Split<T> | undefined> {
  const points = runPoints(data);
  const family = new GateFamily(points);
  const trainGate = (odds: Float64Array, from?: Gate): Work<Gate> =>
    sharedStep(
      "gate",
      points.rows,
      oneStep(() => family.train(points, odds, from)),
    );
  type Start = Pick<Split<T>, "gate" | "trained">;
  function* round(sides: Sides, from: Start, thorough: boolean): Work<Split<T>> {
    const parts = [0, 1].map((side) => selectRuns(data, runsOn(sides, side)));
    const trained = yield* sideBySide([0, 1], (side) =>
      tutor.train(parts[side], from.trained[side], thorough),
    );
    const experts = parts.map((own, k) => ({
      posterior: new ExactPosterior(tutor.priorOf(trained[k]), own),
      data: own,
    }));
    const odds = oddsOf(experts, data);
    const gate = yield* trainGate(odds, from.gate);
    const misfit = sum(logits(gate, points).map((t, i) => softPlus(sides[i] ? -t : t)));
    const value = trained[0].value + trained[1].value - misfit;
    return { data, sides, trained, experts, odds, gate, value };
  }
  function* improve(start: Split<T>, rounds: number): Work<Split<T>> {
    let [last, best] = [start, start];
    for (let k = 0; k < rounds; k++) {
      const sides = likelierSides(last.gate, data, last.odds);
      const isSettled = sides.every((side, i) => side === last.sides[i]);
      if (isSettled || Math.min(sum(sides), sides.length - sum(sides)) < tutor.least) break;
      last = yield* round(sides, last, false);
      if (last.value > best.value) best = last;
    }
    return best;
  }
  function* tryGuess(sides: Sides): Work<Split<T>> {
    const gate = yield* trainGate(Float64Array.from(sides, (side) => (side ? GUESS : -GUESS)));
    const first = yield* round(sides, { gate, trained: [whole, whole] }, false);
    return yield* improve(first, ROUNDS.each);
  }

  const values = take(data.values, runStarts(data).subarray(0, -1));
  const guesses = startingSides(points, values, surprises, tutor.least);
  if (guesses.length === 0) return undefined;
  const tried = yield* sideBySide(guesses, tryGuess);
  const leader = tried.reduce((best, other) => (other.value > best.value + 1e-3 ? other : best));
  const better = yield* improve(leader, ROUNDS.best);
  const tuned = yield* round(better.sides, better, true);
  return yield* improve(tuned, ROUNDS.each);
}

/** Each row of a split under its gate, left out of its expert. */
export function splitForecast({ gate, experts, data }: Split<unknown>): Forecast {
  const tree = { gate, sides: experts.map((leaf) => ({ leaf })) };
  return mixedForecast(softClaims(tree, runPoints(data), 1), (expert) => expert, data);
}

/** A split of a sample, taken to all the rows that it came from. */
export interface Border {
  readonly sides: Sides;
  /** The gate as it is learnt from those runs alone whose line passes a test. */
  gateFrom(isSeen: (line: number) => boolean): Gate;
}

/** The most rows that a gate learns from: those nearest to it. */
const MOST_LESSONS = 3000;
/** Rows that the experts judge between pauses. */
const BLOCK = 8192;

export function* extendSplit(split: Split<unknown>, data: Observations): Work<Border> {
  const [count, starts, points] = [runCount(data), runStarts(data), runPoints(data)];
  const odds = new Float64Array(count);
  for (let start = 0; start < count; start += BLOCK) {
    yield;
    const some = selectRuns(data, range(start, Math.min(count, start + BLOCK)));
    odds.set(oddsOf(split.experts, some), start);
  }
  const before = logits(split.gate, points);
  const nearest = range(0, count)
    .sort((a, b) => Math.abs(before[a]) - Math.abs(before[b]))
    .subarray(0, MOST_LESSONS);
  const family = new GateFamily(runPoints(split.data));
  const gateFrom = (isSeen: (line: number) => boolean): Gate => {
    const runs = nearest.filter((run) => isSeen(data.run[starts[run]]));
    const [own, ownOdds] = [takeRows(points, runs), take(odds, runs)];
    const gate = family.train(own, ownOdds, split.gate);
    const crease = creaseLessons(split.experts, own, logits(gate, own));
    if (crease.odds.length === 0) return gate;
    const all = matrix(
      own.rows + crease.points.rows,
      own.cols,
      concat(own.data, crease.points.data),
    );
    return family.train(all, concat(ownOdds, crease.odds), gate);
  };
  const sides =
    data === split.data
      ? split.sides
      : likelierSides(
          gateFrom(() => true),
          data,
          odds,
        );
  return { sides, gateFrom };
}
