import { extent, range } from "../linalg/index.js";
import type { Runs } from "./runs.js";

/** Rows as numbers alone. Two sets that are compared have the same inputs and outputs, in one order. */
export interface RowValues {
  readonly inputs: readonly Float64Array[];
  /** NaN where a row has no value. */
  readonly outputs: readonly Float64Array[];
}

export function rowValuesOf({ inputs, outputs }: Runs): RowValues {
  return { inputs, outputs: outputs.map(({ values }) => values) };
}

/** Numbers this close, as a share of their column's range, may be one number that was printed twice. */
const TOLERANCE = 2e-5;

/** The range of a column's finite cells. */
function spanOf(column: Float64Array): number {
  const { min, max } = extent(column.filter(Number.isFinite));
  return max > min ? max - min : 0;
}

/**
 * One number for each point: a sum of its inputs over `spans`, with weights from 1 to 2 that no grid
 * is in step with. Near points have near keys, and different points hardly ever have the same.
 */
export function pointKeys(
  inputs: readonly Float64Array[],
  spans: readonly number[] = inputs.map(spanOf),
): Float64Array {
  const keys = new Float64Array(inputs[0].length);
  for (const [axis, column] of inputs.entries()) {
    const weight = spans[axis] > 0 ? (1 + Math.abs(Math.sin((axis + 1) ** 2))) / spans[axis] : 0;
    for (let row = 0; row < keys.length; row++) keys[row] += weight * column[row];
  }
  return keys;
}

/** The first place in a sorted list whose entry is at least `least`. */
function firstAtLeast(sorted: Float64Array, least: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < least) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * The rows of `some` that are in `others` too: at the same point, and with the same value of every
 * output that both have there, of which there must be one.
 */
export function sharedRows(some: RowValues, others: RowValues): Int32Array {
  const [inputSpans, outputSpans] = [others.inputs.map(spanOf), others.outputs.map(spanOf)];
  const isNear = (a: number, b: number, span: number): boolean =>
    Math.abs(a - b) <= TOLERANCE * (span || Math.abs(a));
  const isSame = (row: number, other: number): boolean => {
    if (!some.inputs.every((x, k) => isNear(x[row], others.inputs[k][other], inputSpans[k])))
      return false;
    let isCompared = false;
    for (const [k, values] of some.outputs.entries()) {
      const [a, b] = [values[row], others.outputs[k][other]];
      if (!Number.isFinite(a) || !Number.isFinite(b)) continue;
      if (!isNear(a, b, outputSpans[k])) return false;
      isCompared = true;
    }
    return isCompared;
  };
  const [own, keys] = [some, others].map(({ inputs }) => pointKeys(inputs, inputSpans));
  const order = range(0, keys.length).sort((a, b) => keys[a] - keys[b]);
  const sorted = keys.toSorted();
  const reach = 2 * TOLERANCE * inputSpans.length;
  return range(0, own.length).filter((row) => {
    for (let k = firstAtLeast(sorted, own[row] - reach); sorted[k] <= own[row] + reach; k++)
      if (isSame(row, order[k])) return true;
    return false;
  });
}

/** At most `count` of the rows, evenly spread. */
export function spreadRows(rows: RowValues, count: number): RowValues {
  const { length } = rows.inputs[0];
  if (length <= count) return rows;
  const some = (column: Float64Array): Float64Array =>
    Float64Array.from({ length: count }, (_, k) => column[Math.floor((k * length) / count)]);
  return { inputs: rows.inputs.map(some), outputs: rows.outputs.map(some) };
}
