import {
  addPointGradient,
  type Covariance,
  type Gradient,
  type TrainableCovariance,
} from "../gp/covariance.js";
import {
  combine,
  type Expansion,
  kernelExpansion,
  productExpansion,
  unfolded,
} from "../gp/expansion.js";
import { type OutputField, weightedField } from "../gp/field.js";
import {
  applyRules,
  applyTransposedRule,
  type ProductRule,
  productRule,
  ruleEntries,
} from "../gp/product-rule.js";
import { type Pairs, remembered, type Sites } from "../gp/sites.js";
import { addRows, addScaled, copy, keep, type Matrix, scope } from "../linalg/index.js";

/**
 * ρ(x) Σ(x, x′) ρ(x′): the uncertainty of a lower level, as the level above feels it. Each output's
 * ρ is the weighted sum of its `factors`. Results are remembered, since training and every member
 * of an average ask for the same ones.
 */
export class Inherited implements Covariance {
  readonly #lower: Covariance;
  readonly #factors: readonly OutputField[];
  readonly #weights: readonly number[];
  readonly #rule: (sites: Sites) => ProductRule;

  constructor(lower: Covariance, factors: readonly OutputField[], weights: readonly number[]) {
    this.#lower = lower;
    this.#factors = factors;
    this.#weights = weights;
    const rho = [...new Set(factors.map((factor) => factor.output))].map((output) => {
      const own = <T>(_: T, k: number): boolean => factors[k].output === output;
      return {
        output,
        field: weightedField(
          factors.filter(own).map((factor) => factor.field),
          weights.filter(own),
        ),
      };
    });
    this.#rule = remembered((sites: Sites) => productRule(rho, sites));
  }

  readonly #blocks: (a: Sites) => (b: Sites) => Matrix = remembered((a: Sites) =>
    remembered((b: Sites) => {
      const [left, right] = [this.#rule(a), this.#rule(b)];
      return scope(() =>
        keep(applyRules(left, this.#lower.between(left.inner, right.inner), right)),
      );
    }),
  );

  readonly #entries: (sites: Sites) => (pairs: Pairs) => Float64Array = remembered((sites: Sites) =>
    remembered((pairs: Pairs) => {
      const rule = this.#rule(sites);
      return ruleEntries(rule, pairs, (inner) => this.#lower.entries(rule.inner, inner));
    }),
  );

  between(a: Sites, b: Sites): Matrix {
    return copy(this.#blocks(a)(b));
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    return this.#entries(sites)(pairs);
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    return kernelExpansion(this, sites, weights);
  }

  unfold(sites: Sites, weights: Float64Array): Expansion {
    const rule = this.#rule(sites);
    const inner = unfolded(this.#lower.expand(rule.inner, applyTransposedRule(rule, weights)));
    return combine(
      this.#factors.map((factor) => productExpansion(factor, inner)),
      this.#weights,
    );
  }
}

/** The prior covariance of an upper level: what it inherits, plus its own discrepancy's. */
export class LevelCovariance implements TrainableCovariance {
  readonly parameterCount: number;
  readonly #inherited: readonly Covariance[];
  readonly #discrepancy: TrainableCovariance;

  constructor(inherited: readonly Covariance[], discrepancy: TrainableCovariance) {
    this.#inherited = inherited;
    this.#discrepancy = discrepancy;
    this.parameterCount = discrepancy.parameterCount;
  }

  between(a: Sites, b: Sites, lower = false): Matrix {
    const result = this.#discrepancy.between(a, b, lower);
    for (const part of this.#inherited) scope(() => addRows(result, 1, part.between(a, b)));
    return result;
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    const result = this.#discrepancy.entries(sites, pairs).slice();
    for (const part of this.#inherited) addScaled(result, 1, part.entries(sites, pairs));
    return result;
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    return combine(
      [this.#discrepancy, ...this.#inherited].map((part) => part.expand(sites, weights)),
    );
  }

  addGradient(a: Sites, b: Sites, weights: Matrix, into: Gradient, lower = false): void {
    this.#discrepancy.addGradient(a, b, weights, into, lower);
    if (!into.points) return;
    for (const part of this.#inherited) addPointGradient(part, a, b, weights, into.points);
  }

  addDiagonalGradient(sites: Sites, weights: Float64Array, into: Float64Array): void {
    this.#discrepancy.addDiagonalGradient(sites, weights, into);
  }
}
