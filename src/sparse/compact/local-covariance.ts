import type { Expansion, Gradient, TrainableCovariance } from "../../gp/covariance.js";
import { kernelExpansion } from "../../gp/expansion.js";
import { type Pairs, type Sites, selectSites } from "../../gp/sites.js";
import { type Matrix, range, scope, take, takeRows, times } from "../../linalg/index.js";
import { inLengths } from "../subset/kd-tree.js";
import { type Front, near, pick } from "./dissection.js";
import type { SparseSystem } from "./factor.js";
import type { CompactPrior } from "./likelihood.js";

/** Each site's point, in units of the length scales. */
export function placed(sites: Sites, lengths: Float64Array): Matrix {
  return inLengths(takeRows(sites.points, sites.point), lengths);
}

/** A compact covariance whose sums over the data visit only the fronts within reach. */
export class LocalCovariance implements TrainableCovariance {
  readonly parameterCount: number;
  readonly #prior: CompactPrior;
  readonly #system: SparseSystem;

  constructor(prior: CompactPrior, system: SparseSystem) {
    this.parameterCount = prior.covariance.parameterCount;
    this.#prior = prior;
    this.#system = system;
  }

  between(a: Sites, b: Sites, lower?: boolean): Matrix {
    return this.#prior.covariance.between(a, b, lower);
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    return this.#prior.covariance.entries(sites, pairs);
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    return kernelExpansion(
      sites === this.#system.sites ? this : this.#prior.covariance,
      sites,
      weights,
    );
  }

  /** `data` are the system's sites, since `expand` leaves any others to the prior's covariance. */
  times(sites: Sites, data: Sites, weights: Float64Array): Float64Array {
    const points = placed(sites, this.#prior.lengths);
    const result = new Float64Array(sites.count);
    const visit = ({ region, box, rows, own, children }: Front, given: Int32Array): void => {
      const active = pick(given, near(region, points, given));
      if (active.length === 0) return;
      for (const child of children) visit(child, active);
      const [touching, first] = [pick(active, near(box, points, active)), rows.subarray(0, own)];
      if (touching.length === 0) return;
      const sums = scope(() =>
        times(
          this.between(selectSites(sites, touching), selectSites(data, first)),
          take(weights, first),
        ),
      );
      for (const [k, site] of touching.entries()) result[site] += sums[k];
    };
    visit(this.#system.fronts.at(-1) as Front, range(0, sites.count));
    return result;
  }

  addGradient(a: Sites, b: Sites, weights: Matrix, into: Gradient, lower?: boolean): void {
    this.#prior.covariance.addGradient(a, b, weights, into, lower);
  }

  addDiagonalGradient(sites: Sites, weights: Float64Array, into: Float64Array): void {
    this.#prior.covariance.addDiagonalGradient(sites, weights, into);
  }
}
