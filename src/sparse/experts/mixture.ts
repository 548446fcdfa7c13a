import type { Expansion } from "../../gp/covariance.js";
import { ExactPosterior } from "../../gp/exact.js";
import { combine } from "../../gp/expansion.js";
import type { Prior } from "../../gp/inference.js";
import { type Observations, selectRuns } from "../../gp/observations.js";
import type { Sites } from "../../gp/sites.js";
import { addScaled, dot, sum, take } from "../../linalg/index.js";
import { Gated } from "./gated.js";
import { addJets, placesOf } from "./jets.js";
import { type Expert, pool } from "./pool.js";
import { gatedSum } from "./spelled-out.js";
import { softClaims, type Tree } from "./tree.js";

/** An expert on each cell of runs, with its own trend. */
export function cellExperts(
  priorOf: (cell: number) => Prior,
  data: Observations,
  cells: readonly Int32Array[],
): (cell: number) => Expert {
  return pool((cell) => {
    const own = selectRuns(data, cells[cell]);
    return { posterior: new ExactPosterior(priorOf(cell), own), data: own };
  });
}

/** Experts with priors of their own under a tree of soft gates. Its `noise` is their average. */
export class MixtureOfExperts extends Gated<number> {
  readonly #priors: readonly Prior[];
  readonly #tree: Tree<number>;

  constructor(
    tree: Tree<number>,
    priors: readonly Prior[],
    data: Observations,
    cells: readonly Int32Array[],
  ) {
    const rows = sum(cells.map((cell) => cell.length));
    super(
      (points, width) => softClaims(tree, points, width),
      cellExperts((cell) => priors[cell], data, cells),
      priors.reduce(
        (total: Float64Array, { noise }, cell) =>
          addScaled(total, cells[cell].length / rows, noise),
        new Float64Array(priors[0].noise.length),
      ),
    );
    [this.#priors, this.#tree] = [priors, tree];
    for (const mean of this.mean.others.keys())
      mean.spellOut = (output) => ({ output, inner: this.#spelledMean(output) });
  }

  #spelledMean(output: number): Expansion {
    return gatedSum(this.#tree, output, (key) => this.expert(key).posterior.mean);
  }

  /** Σₖ √gₖ(x) (Cₖ(x, ·) √gₖ w + βₖ (μₖ(x) − μ(x))), where βₖ is the sum of √gₖ dₖ w over the sites. */
  spellOut(sites: Sites, weights: Float64Array, output: number): Expansion {
    const query = this.queryOf(sites);
    const { points, width, place } = query;
    const onJets = new Float64Array(points.rows * width);
    for (const [i, at] of place.entries()) onJets[at] += weights[i];
    const mean = this.#spelledMean(output);
    const parts = this.blend(query).shares.map((share): [number, Expansion] => {
      const [{ posterior }, { scale }] = [this.expert(share.key), share];
      const own = take(onJets, placesOf(share.points, width));
      // By the product rule, the weights on a point's derivatives also fall on its value.
      const pulled = own.map((weight, k) =>
        k % width === 0 ? dot(scale, own, width, k, k) : scale[k - (k % width)] * weight,
      );
      const beta = dot(share.spread as Float64Array, own);
      const terms = [posterior.expand(share.sites, pulled), posterior.mean, mean];
      return [share.key, combine(terms, [1, beta, -beta])];
    });
    const byExpert = new Map(parts);
    return gatedSum(this.#tree, output, (key) => byExpert.get(key), true);
  }

  extraNoise(sites: Sites): Float64Array {
    const { points, width, place } = this.queryOf(sites);
    const total = new Float64Array(points.rows * width);
    for (const { key, points: own, weight } of this.gating(points, width)) {
      const extra = this.#priors[key].noise[0] - this.noise[0];
      addJets(
        total,
        own,
        weight.map((value) => extra * value),
        width,
      );
    }
    return take(total, place);
  }
}
