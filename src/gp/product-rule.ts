import { type Matrix, row, zeros } from "../linalg/index.js";
import type { OutputField } from "./field.js";
import { makeSites, type Pairs, type Sites, VALUE } from "./sites.js";

/**
 * The sparse matrix T with (g·f)(sites) = T · f(inner), for known fields g: a value takes g·f, and
 * a derivative takes g·∂f + ∂g·f. Row i has the entries `weight[2i + k]` in columns `index[2i + k]`
 * for k = 0 and 1, where an index of −1 marks no entry.
 */
export interface ProductRule {
  readonly inner: Sites;
  readonly index: Int32Array;
  readonly weight: Float64Array;
}

/** The rule for multiplying each output by its factor. Outputs without one become zero. */
export function productRule(factors: readonly OutputField[], sites: Sites): ProductRule {
  const fields = new Map(factors.map(({ output, field }) => [output, field]));
  const index = new Int32Array(2 * sites.count).fill(-1);
  const weight = new Float64Array(2 * sites.count);
  const [rows, outputs, derivatives]: number[][] = [[], [], []];
  const add = (point: number, output: number, derivative: number): number => {
    outputs.push(output);
    derivatives.push(derivative);
    return rows.push(point) - 1;
  };
  for (let p = 0; p < sites.points.rows; p++) {
    const x = row(sites.points, p);
    const start = rows.length;
    const valueSite = (output: number): number => {
      for (let j = start; j < rows.length; j++) {
        if (outputs[j] === output && derivatives[j] === VALUE) return j;
      }
      return add(p, output, VALUE);
    };
    for (let i = sites.first[p]; i < sites.first[p + 1]; i++) {
      const [output, derivative] = [sites.output[i], sites.derivative[i]];
      const field = fields.get(output);
      if (!field) continue;
      index[2 * i] = derivative === VALUE ? valueSite(output) : add(p, output, derivative);
      weight[2 * i] = field(x, VALUE);
      weight[2 * i + 1] = derivative === VALUE ? 0 : field(x, derivative);
      if (weight[2 * i + 1] !== 0) index[2 * i + 1] = valueSite(output);
    }
  }
  // Handing back the same set lets whatever was remembered about it be found again.
  const same = rows.length === sites.count && rows.every((_, i) => index[2 * i] === i);
  return {
    inner: same ? sites : makeSites(sites.points, rows, outputs, derivatives),
    index,
    weight,
  };
}

/** T v. */
export function applyRule({ index, weight }: ProductRule, values: Float64Array): Float64Array {
  const result = new Float64Array(index.length / 2);
  for (let k = 0; k < index.length; k++) {
    if (index[k] >= 0) result[k >> 1] += weight[k] * values[index[k]];
  }
  return result;
}

/** Tᵀ v. */
export function applyTransposedRule(
  { inner, index, weight }: ProductRule,
  values: Float64Array,
): Float64Array {
  const result = new Float64Array(inner.count);
  for (let k = 0; k < index.length; k++) {
    if (index[k] >= 0) result[index[k]] += weight[k] * values[k >> 1];
  }
  return result;
}

/** Tₐ K T_bᵀ, as scratch. */
export function applyRules(a: ProductRule, inner: Matrix, b: ProductRule): Matrix {
  const result = zeros(a.index.length / 2, b.index.length / 2);
  for (let k = 0; k < a.index.length; k++) {
    if (a.index[k] < 0) continue;
    const [to, from] = [row(result, k >> 1), row(inner, a.index[k])];
    for (let j = 0; j < b.index.length; j++) {
      if (b.index[j] >= 0) to[j >> 1] += a.weight[k] * b.weight[j] * from[b.index[j]];
    }
  }
  return result;
}

/** Single entries of T K Tᵀ, from a source of single entries of K. */
export function ruleEntries(
  { index, weight }: ProductRule,
  pairs: Pairs,
  innerEntries: (pairs: Pairs) => Float64Array,
): Float64Array {
  const [left, right, owner, factor]: number[][] = [[], [], [], []];
  for (let k = 0; k < pairs.left.length; k++) {
    for (let term = 0; term < 4; term++) {
      const [i, j] = [2 * pairs.left[k] + (term >> 1), 2 * pairs.right[k] + (term & 1)];
      if (index[i] < 0 || index[j] < 0) continue;
      left.push(index[i]);
      right.push(index[j]);
      owner.push(k);
      factor.push(weight[i] * weight[j]);
    }
  }
  const inner = innerEntries({ left: Int32Array.from(left), right: Int32Array.from(right) });
  const result = new Float64Array(pairs.left.length);
  for (let k = 0; k < inner.length; k++) result[owner[k]] += factor[k] * inner[k];
  return result;
}
