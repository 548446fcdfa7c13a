import { LEAST_VARIANCE } from "../../gp/conditioned.js";
import { variances } from "../../gp/covariance.js";
import { ExactPosterior } from "../../gp/exact.js";
import type { Prior } from "../../gp/inference.js";
import { noiseVariances, type Observations, selectRuns } from "../../gp/observations.js";
import type { Sites } from "../../gp/sites.js";
import {
  addScaled,
  column,
  copy,
  forwardSolveRows,
  keep,
  type Matrix,
  product,
  range,
  scope,
  setColumn,
  vector,
} from "../../linalg/index.js";
import { type Aggregate, type Aggregation, aggregate } from "./aggregation.js";
import { type Blend, Blended, type Reading, read, type Share } from "./blended.js";
import { jetPower, jetProduct, type Query } from "./jets.js";
import { type Expert, type Forecast, forecast, pool } from "./pool.js";
import { detrended, type Trend, trendAt, whitenedDesign, withoutTrend } from "./trend.js";

/** The most numbers that the experts together remember about one set of sites. */
const REMEMBERED = 2 ** 22;

/** One expert at all of a query's points. */
interface Opinion extends Reading<number> {
  readonly variance: Float64Array;
  /** The mean that it would have if its data were each of the trend's features in turn. */
  readonly echo: Matrix;
}

/**
 * Every expert answers every query, and an {@link Aggregation} joins them. The correlations are
 * those of a product of experts with independent errors. The trend's uncertainty is added as in
 * universal kriging, through what the committee fails to reproduce of its features.
 */
export class Committee extends Blended<number> {
  override readonly coefficients: readonly number[];
  readonly noise: Float64Array;
  protected readonly expert: (cell: number) => Expert;
  readonly #rule: Aggregation;
  readonly #prior: Prior;
  readonly #trend: Trend;
  readonly #cells: readonly Int32Array[];
  readonly #size: number;

  constructor(
    rule: Aggregation,
    prior: Prior,
    data: Observations,
    cells: readonly Int32Array[],
    trend: Trend,
  ) {
    super();
    this.coefficients = prior.basis.coefficients(trend.weights);
    this.noise = prior.noise;
    this.expert = pool((cell) => {
      const own = detrended(prior.basis, trend.weights, selectRuns(data, cells[cell]));
      return { posterior: new ExactPosterior(withoutTrend(prior), own), data: own };
    });
    this.#rule = rule;
    this.#prior = prior;
    this.#trend = trend;
    this.#cells = cells;
    this.#size = data.sites.count;
  }

  /** The set itself, or a copy that dies at once if remembering it would take too much memory. */
  #lend(sites: Sites): Sites {
    return sites.count * this.#size > REMEMBERED ? { ...sites } : sites;
  }

  protected override sitesOf({ sites }: Share<number>): Sites {
    return this.#lend(sites);
  }

  #poll({ points, width, sitesAt }: Query): { sites: Sites; opinions: Opinion[] } & Aggregate {
    const all = range(0, points.rows);
    const sites = sitesAt(all);
    const opinions = this.#cells.map((_, cell): Opinion => {
      const [expert, lent] = [this.expert(cell), this.#lend(sites)];
      const reading = read(cell, expert, all, lent);
      const variance = vector(sites.count, (i) => {
        const slot = i % width;
        return (slot > 0 ? 2 : 1) * reading.within[(i - slot) * width + slot];
      });
      const echo = scope(() => {
        const design = whitenedDesign(this.#prior.basis, expert.posterior);
        return keep(
          product(expert.posterior.factors(lent).explained, design, { transposeB: true }),
        );
      });
      return { ...reading, sites, variance, echo };
    });
    const prior = variances(this.#prior.covariance, sites).filter((_, i) => i % width === 0);
    const each = opinions.map(({ variance }) => variance);
    return { sites, opinions, ...aggregate(this.#rule, each, prior) };
  }

  protected meanAt(query: Query): Float64Array {
    const { sites, opinions, weights } = this.#poll(query);
    return opinions.reduce(
      (total, { mean }, k) => addScaled(total, 1, jetProduct(weights[k], mean, query.width)),
      trendAt(this.#prior.basis, this.#trend.weights, sites),
    );
  }

  protected blend(query: Query): Blend<number> {
    const { width } = query;
    const { sites, opinions, weights, variance } = this.#poll(query);
    const precisions = opinions.map((opinion) => jetPower(opinion.variance, -1, width));
    const total = precisions.reduce(
      (sum, precision) => addScaled(sum, 1, precision),
      new Float64Array(sites.count),
    );
    // With cₖ = σ / (σₖ² √Σ σⱼ⁻²), the shares cₖ² σₖ² add up to σ².
    const unit = jetProduct(jetPower(variance, 0.5, width), jetPower(total, -0.5, width), width);
    const missed = keep(this.#prior.basis.at(sites).features);
    for (let term = 0; term < missed.cols; term++) {
      const left = opinions.reduce(
        (rest, { echo }, k) =>
          addScaled(rest, -1, jetProduct(weights[k], column(echo, term), width)),
        column(missed, term),
      );
      setColumn(missed, term, left);
    }
    return {
      shares: opinions.map((opinion, k) => ({
        ...opinion,
        scale: jetProduct(unit, precisions[k], width),
      })),
      common: scope(() => keep(forwardSolveRows(this.#trend.factor, copy(missed)))),
    };
  }

  /** The trend is held, and each site is aggregated by its own variances. */
  protected forecast(data: Observations): Forecast {
    const { basis, covariance } = this.#prior;
    const [noise, prior] = [
      noiseVariances(data, { noise: this.noise }),
      variances(covariance, data.sites),
    ];
    const each = this.#cells.map((_, cell) => forecast(this.expert(cell), data));
    const latent = each.map(({ variance }) =>
      variance.map((value, i) =>
        Math.min(prior[i], Math.max(value - noise[i], LEAST_VARIANCE * prior[i])),
      ),
    );
    const { variance, weights } = aggregate(this.#rule, latent, prior);
    return {
      mean: each.reduce(
        (total, { mean }, k) => addScaled(total, 1, jetProduct(weights[k], mean, 1)),
        trendAt(basis, this.#trend.weights, data.sites),
      ),
      variance: addScaled(variance, 1, noise),
    };
  }
}
