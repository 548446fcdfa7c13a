import { addScaled, type Matrix, matrix, setColumn } from "../linalg/index.js";
import type { Expansion } from "./covariance.js";
import { combine, evaluate } from "./expansion.js";
import { remembered, type Sites } from "./sites.js";

/** A known function whose coefficient has a normal prior and is integrated out. */
export interface LinearTerm {
  readonly shape: Expansion;
  readonly priorMean: number;
  readonly priorSd: number;
}

/** The linear terms at some sites: they add up to offset + H b, with b standard normal. */
export interface Design {
  readonly features: Matrix;
  readonly offset: Float64Array;
}

/** The linear part of a prior: its trend, and ρ times the mean of the level below. */
export class Basis {
  readonly terms: readonly LinearTerm[];

  constructor(terms: readonly LinearTerm[]) {
    this.terms = terms;
  }

  readonly at: (sites: Sites) => Design = remembered((sites: Sites) => {
    const features = matrix(sites.count, this.terms.length);
    const offset = new Float64Array(sites.count);
    for (const [k, term] of this.terms.entries()) {
      const values = evaluate(term.shape, sites);
      addScaled(offset, term.priorMean, values);
      setColumn(
        features,
        k,
        values.map((value) => term.priorSd * value),
      );
    }
    return { features, offset };
  });

  /** Each term's coefficient, for standardised weights b. */
  coefficients(weights: Float64Array): number[] {
    return this.terms.map((term, k) => term.priorMean + term.priorSd * weights[k]);
  }

  /** The function offset + H b, or with `centred` only H b. */
  expand(weights: Float64Array, centred = false): Expansion {
    return combine(
      this.terms.map((term) => term.shape),
      centred ? this.terms.map((term, k) => term.priorSd * weights[k]) : this.coefficients(weights),
    );
  }
}
