import { Matrix as Dense } from "ml-matrix";
import { expect } from "vitest";
import type { Matrix } from "../../src/linalg/index.js";

type Numbers = number | ArrayLike<number> | Dense | Matrix;

function flatten(numbers: Numbers): { shape: number[]; values: number[] } {
  if (typeof numbers === "number") return { shape: [], values: [numbers] };
  if (numbers instanceof Dense) {
    return { shape: [numbers.rows, numbers.columns], values: numbers.to1DArray() };
  }
  if ("length" in numbers) return { shape: [numbers.length], values: Array.from(numbers) };
  const { rows, cols, stride, data } = numbers;
  const entry = (_, k) => data[Math.floor(k / cols) * stride + (k % cols)];
  return { shape: [rows, cols], values: Array.from({ length: rows * cols }, entry) };
}

/**
 * The shapes agree, and no entry is off by more than `tolerance` times the largest expected entry
 * (or times 1, where all are zero). NaN never passes.
 */
export function expectClose(actual: Numbers, expected: Numbers, tolerance = 1e-12): void {
  const [got, wanted] = [flatten(actual), flatten(expected)];
  expect(got.shape).toEqual(wanted.shape);
  const scale = wanted.values.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1;
  const k = wanted.values.findIndex(
    (value, i) => !(Math.abs(got.values[i] - value) / scale <= tolerance),
  );
  if (k < 0) return;
  const error = (Math.abs(got.values[k] - wanted.values[k]) / scale).toExponential(1);
  expect.fail(
    `Entry ${k} is ${got.values[k]}, not ${wanted.values[k]}: off by ${error}, over ${tolerance}.`,
  );
}
