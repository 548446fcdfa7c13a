import type { Covariance, Expansion } from "../../gp/covariance.js";
import { blockExpansion, kernelExpansion } from "../../gp/expansion.js";
import type { HeldOut, Posterior } from "../../gp/inference.js";
import type { Observations } from "../../gp/observations.js";
import { type Pairs, remembered, type Sites } from "../../gp/sites.js";
import {
  addEntries,
  addOuter,
  addProduct,
  type Matrix,
  pairDots,
  row,
  scope,
  take,
  takeEntries,
  zeros,
} from "../../linalg/index.js";
import { jetProduct, placesOf, type Query, queryOf } from "./jets.js";
import { type Expert, type Forecast, logDensities } from "./pool.js";

/** What one expert says at some of a query's points. */
export interface Reading<Key> {
  readonly key: Key;
  readonly points: Int32Array;
  /** The jets' sites. The expert remembers its work on them for as long as they live. */
  readonly sites: Sites;
  readonly mean: Float64Array;
  /** For each point, the covariance matrix of its jet. */
  readonly within: Float64Array;
}

/** An expert's part in the covariance: c(x) Cₖ(x, x′) c(x′) + s(x) s(x′). */
export interface Share<Key> extends Reading<Key> {
  /** c, as jets. */
  readonly scale: Float64Array;
  /** s, as jets. */
  readonly spread?: Float64Array;
}

/** The covariance at a query: the experts' shares, plus U Uᵀ where there is a U. */
export interface Blend<Key> {
  readonly shares: readonly Share<Key>[];
  readonly common?: Matrix;
}

export function read<Key>(
  key: Key,
  { posterior }: Expert,
  points: Int32Array,
  sites: Sites,
): Reading<Key> {
  const width = sites.count / points.length;
  const pairs = new Int32Array(sites.count * width);
  const left = pairs.map((_, k) => Math.floor(k / width));
  const right = left.map((i, k) => i - (i % width) + (k % width));
  const within = posterior.entries(sites, { left, right });
  return { key, points, sites, mean: posterior.meanAt(sites), within };
}

/** Multiplies the functions down the columns of a block by c. */
function scaleDown(block: Matrix, c: Float64Array, width: number): void {
  for (let at = 0; at < c.length; at += width) {
    const values = row(block, at);
    for (let k = at + width - 1; k >= at; k--) {
      const [own, slope] = [row(block, k), k > at ? c[k] : 0];
      for (let j = 0; j < own.length; j++) own[j] = c[at] * own[j] + slope * values[j];
    }
  }
}

/**
 * A posterior whose error is a weighted sum of its experts' errors, taken to be independent. That
 * is a true covariance, derivatives and all, and each method picks weights that give its variance.
 */
export abstract class Blended<Key> implements Posterior, Covariance {
  readonly covariance: Covariance = this;
  /** There are none where each expert has a trend of its own. */
  readonly coefficients: readonly number[] = [];
  abstract readonly noise: Float64Array;

  protected abstract expert(key: Key): Expert;
  /** The mean, as jets. */
  protected abstract meanAt(query: Query): Float64Array;
  protected abstract blend(query: Query): Blend<Key>;
  protected abstract forecast(data: Observations): Forecast;

  /** A share's sites, as its expert is to be given them. */
  protected sitesOf(share: Share<Key>): Sites {
    return share.sites;
  }

  protected readonly queryOf: (sites: Sites) => Query = remembered(queryOf);
  readonly #blend: (sites: Sites) => Blend<Key> = remembered((sites: Sites) =>
    sites.count > 0 ? this.blend(this.queryOf(sites)) : { shares: [] },
  );

  readonly mean: Expansion = blockExpansion((sites) => {
    const query = this.queryOf(sites);
    return sites.count > 0 ? take(this.meanAt(query), query.place) : new Float64Array(0);
  });

  between(a: Sites, b: Sites): Matrix {
    const [first, second] = [this.queryOf(a), this.queryOf(b)];
    const [left, right] = [this.#blend(a), this.#blend(b)];
    const total = zeros(first.points.rows * first.width, second.points.rows * second.width);
    const others = new Map(right.shares.map((share) => [share.key, share]));
    for (const share of left.shares) {
      const other = others.get(share.key);
      if (!other) continue;
      scope(() => {
        const { posterior } = this.expert(share.key);
        const block = posterior.between(this.sitesOf(share), this.sitesOf(other));
        scaleDown(block, share.scale, first.width);
        for (let i = 0; i < block.rows; i++)
          row(block, i).set(jetProduct(row(block, i), other.scale, second.width));
        if (share.spread && other.spread) addOuter(block, 1, share.spread, other.spread);
        const rows = placesOf(share.points, first.width);
        addEntries(total, rows, placesOf(other.points, second.width), block);
      });
    }
    if (left.common && right.common)
      addProduct(total, 1, left.common, right.common, { transposeB: true });
    const isWhole = a.count === first.points.rows && b.count === second.points.rows;
    return isWhole && !a.hasDerivatives && !b.hasDerivatives
      ? total
      : takeEntries(total, first.place, second.place);
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    const { points, width, place } = this.queryOf(sites);
    const { shares, common } = this.#blend(sites);
    const total = new Float64Array(points.rows * width * width);
    for (const { points: own, within, scale, spread } of shares) {
      for (let k = 0; k < within.length; k++) {
        const [p, i, j] = [Math.floor(k / width ** 2), Math.floor(k / width) % width, k % width];
        const [at, corner] = [p * width, p * width * width];
        const [c, ci, cj] = [scale[at], i > 0 ? scale[at + i] : 0, j > 0 ? scale[at + j] : 0];
        total[(own[p] * width + i) * width + j] +=
          c * (c * within[k] + ci * within[corner + j] + cj * within[corner + i * width]) +
          ci * cj * within[corner] +
          (spread ? spread[at + i] * spread[at + j] : 0);
      }
    }
    const [left, right] = [pairs.left, pairs.right].map((some) => some.map((i) => place[i]));
    const result = common ? pairDots(common, left, right) : new Float64Array(left.length);
    return result.map((entry, k) => entry + total[left[k] * width + (right[k] % width)]);
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    return kernelExpansion(this, sites, weights);
  }

  leaveOut(data: Observations): HeldOut {
    const held = this.forecast(data);
    return { ...held, logDensity: logDensities(data, held) };
  }
}
