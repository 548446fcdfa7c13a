import { addScaled, type Matrix, row, zeros } from "../linalg/index.js";
import type { OutputField } from "./field.js";
import { makeSites, type Pairs, type Sites, VALUE } from "./sites.js";

/**
 * Some sites as linear combinations of others: f(sites) = T · f(inner). Row i of T has the entries
 * `weight[2i + k]` in columns `index[2i + k]` for k = 0 and 1, where an index of −1 marks no entry.
 */
export interface SiteMap {
  readonly inner: Sites;
  readonly index: Int32Array;
  readonly weight: Float64Array;
}

/**
 * Multiplies each output f by a known field g: a value becomes g·f, and a derivative g·∂f + ∂g·f.
 * Outputs without a factor become zero.
 */
export function productRule(factors: readonly OutputField[], sites: Sites): SiteMap {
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
export function mapValues({ index, weight }: SiteMap, values: Float64Array): Float64Array {
  const result = new Float64Array(index.length / 2);
  for (let k = 0; k < index.length; k++) {
    if (index[k] >= 0) result[k >> 1] += weight[k] * values[index[k]];
  }
  return result;
}

/** Tᵀ v. */
export function mapTransposed(
  { inner, index, weight }: SiteMap,
  values: Float64Array,
): Float64Array {
  const result = new Float64Array(inner.count);
  for (let k = 0; k < index.length; k++) {
    if (index[k] >= 0) result[index[k]] += weight[k] * values[k >> 1];
  }
  return result;
}

/** Tₐ K T_bᵀ, as scratch. */
export function mapBlock(a: SiteMap, inner: Matrix, b: SiteMap): Matrix {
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

/** Tₐᵀ W T_b, as scratch: weights on the mapped block, as weights on the inner one. */
export function mapWeights(a: SiteMap, weights: Matrix, b: SiteMap): Matrix {
  const result = zeros(a.inner.count, b.inner.count);
  for (const [k, inner] of a.index.entries())
    if (inner >= 0)
      addScaled(row(result, inner), a.weight[k], mapTransposed(b, row(weights, k >> 1)));
  return result;
}

/** Single entries of T K Tᵀ, from a source of single entries of K. */
export function mapEntries(
  { index, weight }: SiteMap,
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
