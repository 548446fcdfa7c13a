import { evaluate } from "../../gp/expansion.js";
import { gridSites, type Pairs, type Sites, VALUE } from "../../gp/sites.js";
import { type Matrix, scope, zeros } from "../../linalg/index.js";
import type { Scale } from "../../table/scaling.js";
import { type Assembly, groupOf, type OutputGroup, servingLevel } from "../assemble.js";
import { priorMoments } from "../moments.js";
import type { ComponentsRecord } from "../record.js";
import { groupExtraNoise, groupJoint, groupNoise, type Source } from "./source.js";

/** A component as one level has it: output j gains loadings[j] · (offset + scale · its group). */
interface Term extends Scale {
  readonly output: number;
  readonly group: OutputGroup;
  readonly loadings: Float64Array;
}

/** The different values, and each one's place among them. */
function distinct(values: Int32Array): { kinds: number[]; slot: Int32Array } {
  const kinds = [...new Set(values)];
  return { kinds, slot: values.map((value) => kinds.indexOf(value)) };
}

/**
 * The user's outputs as sums of independent components, plus a truncation error that is independent
 * from site to site. Kernels are evaluated for each component and point, whatever the outputs.
 */
export class MixedSource implements Source {
  readonly outputs: readonly number[];
  readonly scales: readonly Scale[];
  readonly #terms: readonly Term[];
  readonly #truncation: Float64Array;
  /** By input: the variance of the truncation error's slope, over its own. */
  readonly #roughness: readonly number[];

  constructor({ record, levels }: Assembly, components: ComponentsRecord, level: number) {
    this.outputs = [...components.outputs.keys()];
    this.scales = components.scales;
    this.#truncation = components.truncation[level];
    this.#terms = components.loadings.map((loadings, output) => {
      const serving = levels[servingLevel(record, level, output)];
      return {
        output,
        loadings,
        group: groupOf(serving, output),
        ...serving.record.scales[output],
      };
    });
    // What was cut off is taken to vary as fast as the last component that was kept.
    const last = this.#terms.length - 1;
    const lowest = groupOf(levels[servingLevel(record, 0, last)], last);
    const moments = priorMoments(lowest, 0, record.inputs.length);
    this.#roughness = record.inputs.map((_, axis) => moments.length(axis) ** -2);
  }

  mean({ points, point, output, derivative, count }: Sites): Float64Array {
    const { kinds, slot } = distinct(derivative);
    const at = point.map((p, i) => p * kinds.length + slot[i]);
    const result = new Float64Array(count);
    for (const { group, loadings, offset, scale, output: own } of this.#terms) {
      const sites = gridSites(points, [own], kinds);
      const scores = evaluate(group.posterior.mean, sites).map(
        (value, i) => scale * value + (sites.derivative[i] === VALUE ? offset : 0),
      );
      for (let i = 0; i < count; i++) result[i] += loadings[output[i]] * scores[at[i]];
    }
    return result;
  }

  entries({ points, point, output, derivative }: Sites, { left, right }: Pairs): Float64Array {
    const { kinds, slot } = distinct(derivative);
    const size = kinds.length;
    // The kinds of pair, such as a value with a slope, are worked out at every point.
    const joins = distinct(left.map((i, k) => slot[i] * size + slot[right[k]]));
    const each = joins.kinds.length;
    const side = (pick: (join: number) => number): Int32Array =>
      new Int32Array(points.rows * each).map(
        (_, k) => Math.floor(k / each) * size + pick(joins.kinds[k % each]),
      );
    const pairs = {
      left: side((join) => Math.floor(join / size)),
      right: side((join) => join % size),
    };
    const at = left.map((i, k) => point[i] * each + joins.slot[k]);
    const [a, b] = [left, right].map((sites) => sites.map((i) => output[i]));

    const result = new Float64Array(left.length);
    for (const { group, loadings, scale, output: own } of this.#terms) {
      const inner = group.posterior.covariance.entries(gridSites(points, [own], kinds), pairs);
      const weights = loadings.map((loading) => scale * loading);
      for (let k = 0; k < at.length; k++) result[k] += weights[a[k]] * weights[b[k]] * inner[at[k]];
    }
    for (let k = 0; k < at.length; k++) {
      if (left[k] !== right[k]) continue;
      const axis = derivative[left[k]];
      result[k] += this.#truncation[a[k]] * (axis === VALUE ? 1 : this.#roughness[axis]);
    }
    return result;
  }

  joint({ points, point, output, count }: Sites, latent: boolean): Matrix {
    const result = zeros(count, count);
    for (const { group, loadings, scale, output: own } of this.#terms) {
      const weights = Float64Array.from(output, (j) => scale * loadings[j]);
      if (weights.every((weight) => weight === 0)) continue;
      scope(() => {
        const { data, stride } = groupJoint(group, gridSites(points, [own]), latent);
        for (let i = 0; i < count; i++) {
          const from = point[i] * stride;
          for (let j = 0; j <= i; j++)
            result.data[i * count + j] += weights[i] * weights[j] * data[from + point[j]];
        }
      });
    }
    for (let i = 0; i < count; i++) result.data[i * count + i] += this.#truncation[output[i]];
    return result;
  }

  noise(output: number, derivative: number): number {
    return this.#terms.reduce(
      (total, { group, loadings, scale, output: own }) =>
        total + (scale * loadings[output]) ** 2 * groupNoise(group, own, derivative),
      0,
    );
  }

  extraNoise({ points, point, output, derivative, count }: Sites): Float64Array {
    const result = new Float64Array(count);
    const uneven = this.#terms.filter(({ group }) => group.posterior.extraNoise);
    if (uneven.length === 0) return result;
    const { kinds, slot } = distinct(derivative);
    for (const { group, loadings, scale, output: own } of uneven) {
      const extra = groupExtraNoise(group, gridSites(points, [own], kinds));
      for (let i = 0; i < count; i++)
        result[i] += (scale * loadings[output[i]]) ** 2 * extra[point[i] * kinds.length + slot[i]];
    }
    return result;
  }
}
