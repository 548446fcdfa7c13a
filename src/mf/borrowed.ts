import type { BlockFunction, Covariance, Expansion } from "../gp/covariance.js";
import { blockExpansion, evaluate, unfolded } from "../gp/expansion.js";
import { ONE } from "../gp/field.js";
import { asOutput, type Pairs, remembered, type Sites } from "../gp/sites.js";
import type { Matrix } from "../linalg/index.js";
import { Inherited } from "./inherited.js";

/** A covariance that takes all sites for those of one output. */
class OfOutput implements Covariance {
  readonly #base: Covariance;
  readonly #output: number;
  readonly #own: (sites: Sites) => Sites;

  constructor(base: Covariance, output: number) {
    [this.#base, this.#output] = [base, output];
    this.#own = remembered((sites: Sites) => asOutput(sites, output));
  }

  between(a: Sites, b: Sites): Matrix {
    return this.#base.between(this.#own(a), this.#own(b));
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    return this.#base.entries(this.#own(sites), pairs);
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    const inner = unfolded(this.#base.expand(this.#own(sites), weights));
    const other: BlockFunction = (where) => evaluate(inner, this.#own(where));
    other.spellOut = () => ({ output: this.#output, inner });
    return blockExpansion(other);
  }
}

/** slope² Σ(x, x′): the uncertainty of one output at a lower level, as another output feels it above. */
export function borrowed(lower: Covariance, from: number, to: number, slope: number): Covariance {
  return new Inherited(new OfOutput(lower, from), [
    { factor: { output: to, field: ONE }, weight: slope },
  ]);
}
