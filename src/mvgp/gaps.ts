import type { Work } from "../gp/work.js";
import { mean, range, sum, vector } from "../linalg/index.js";
import { Completion, measureMisfit, type Pattern } from "./completion.js";
import { type Axes, type Group, principalAxes, withoutFold } from "./principal.js";

/** Rows of one level, in random order, with cells of about unit spread. A gap is NaN. */
export interface Sheet {
  readonly rows: readonly Float64Array[];
  /** By column, whether these rows have any value of it. */
  readonly has: readonly boolean[];
  /** Whether any row of the level, among these or not, lacks one of those columns. */
  readonly hasGaps: boolean;
}

/** How the rows of a sheet are made whole. */
export interface Filling extends Group {
  /** For the gaps in the row at some place in the order, if it has any. */
  within(cells: Float64Array, place: number): Completion | undefined;
  /** For the columns that the sheet lacks altogether, once its own are complete. */
  readonly across: readonly Completion[];
}

const FOLDS = 5;
const MOST_ROUNDS = 12;
/** Rounds go on while they cut some sheet's misfit to this share. */
const PROGRESS = 0.8;
/** Rows by which a misfit is measured. */
const TRIALS = 20;

function where(length: number, test: (column: number) => boolean): Int32Array {
  return range(0, length).filter((column) => test(column));
}

function patternOf({ has }: Sheet, cells: Float64Array): Pattern {
  return {
    seen: where(has.length, (j) => has[j] && !Number.isNaN(cells[j])),
    wanted: where(has.length, (j) => has[j] && Number.isNaN(cells[j])),
  };
}

/** The rows, with each gap at its column's mean. */
function firstGuess({ rows, has }: Sheet): Float64Array[] {
  const means = vector(has.length, (j) =>
    has[j] ? mean(rows.map((cells) => cells[j]).filter(Number.isFinite)) : 0,
  );
  return rows.map((cells) => cells.map((value, j) => (Number.isNaN(value) ? means[j] : value)));
}

/**
 * Fills gaps by expectation and maximisation, in turns. Each fold of rows is completed on the axes
 * of the other folds, and of any sheet with all of its columns: a row's own axes would only give
 * its last guess back. A row is trusted less, the more its gaps add to its variance.
 */
export function* fillGaps(sheets: readonly Sheet[], rank: number): Work<Filling[]> {
  const filled = sheets.map((sheet) => ({
    rows: firstGuess(sheet),
    trust: sheet.rows.map(() => 1),
  }));
  const within = sheets.map((): Filling["within"] => () => undefined);
  const variances = sheets.map(() => Number.POSITIVE_INFINITY);

  function* refill(sheet: Sheet, index: number): Work<boolean> {
    const donors = sheets.flatMap(({ has }, other) =>
      other !== index && sheet.has.every((own, j) => has[j] || !own)
        ? {
            ...filled[other],
            rows: filled[other].rows.map((cells) =>
              cells.map((value, j) => (sheet.has[j] ? value : 0)),
            ),
          }
        : [],
    );
    const axes: Axes[] = [];
    for (let fold = 0; fold < FOLDS; fold++) {
      yield;
      const others =
        sheet.rows.length > 1 ? withoutFold(filled[index], fold, FOLDS) : filled[index];
      axes.push(principalAxes([others, ...donors], rank));
    }
    const misfit = measureMisfit(
      sheet.rows
        .slice(0, TRIALS)
        .map((cells, i) => ({ axes: axes[i % FOLDS], cells, seen: patternOf(sheet, cells).seen })),
    );
    within[index] = (cells, place) => {
      const pattern = patternOf(sheet, cells);
      if (pattern.wanted.length === 0) return undefined;
      return new Completion(axes[place % FOLDS], pattern, misfit);
    };
    for (const [i, cells] of sheet.rows.entries()) {
      const completion = within[index](cells, i);
      if (!completion) continue;
      completion.fill(filled[index].rows[i]);
      filled[index].trust[i] = 1 / (1 + sum(completion.inflations()) / cells.length);
    }
    const improved = misfit.variance < PROGRESS * variances[index];
    variances[index] = misfit.variance;
    return improved;
  }

  for (let round = 0, goOn = true; goOn && round < MOST_ROUNDS; round++) {
    goOn = false;
    for (const [index, sheet] of sheets.entries()) {
      if (sheet.hasGaps && (yield* refill(sheet, index))) goOn = true;
    }
  }
  const across = sheets.map((_, index) => borrow(sheets, filled, index, rank));
  for (const [index, { rows }] of filled.entries()) {
    for (const cells of rows) for (const completion of across[index]) completion.fill(cells);
  }
  return filled.map((group, index) => ({ ...group, within: within[index], across: across[index] }));
}

/** Takes the columns that a sheet lacks from the axes of the largest sheets that have them. */
function borrow(
  sheets: readonly Sheet[],
  filled: readonly Group[],
  index: number,
  rank: number,
): Completion[] {
  const { has } = sheets[index];
  const covered = [...has];
  const bySize = [...sheets.keys()].sort((a, b) => filled[b].rows.length - filled[a].rows.length);
  return bySize.flatMap((other) => {
    const offered = sheets[other].has;
    const wanted = where(has.length, (j) => offered[j] && !covered[j]);
    if (wanted.length === 0) return [];
    for (const j of wanted) covered[j] = true;
    const axes = principalAxes([filled[other]], rank);
    const seen = where(has.length, (j) => offered[j] && has[j]);
    const trials = filled[index].rows.slice(0, TRIALS).map((cells) => ({ axes, cells, seen }));
    return new Completion(axes, { seen, wanted }, measureMisfit(trials));
  });
}
