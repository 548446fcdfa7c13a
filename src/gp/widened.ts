import { type Matrix, scaleRows } from "../linalg/index.js";
import type { Covariance, Expansion } from "./covariance.js";
import { combine, productExpansion, unfolded } from "./expansion.js";
import { ONE, type OutputField } from "./field.js";
import type { Posterior } from "./inference.js";
import type { Pairs, Sites } from "./sites.js";

/** The factors on one output's standard deviations: on the function's, and on its noise's. */
export interface Widening {
  readonly latent: number;
  readonly noise: number;
}

/** D Σ D, where D multiplies each output by its own factor. */
class Scaled implements Covariance {
  readonly #base: Covariance;
  readonly #factors: ReadonlyMap<number, number>;
  readonly #outputs: readonly OutputField[];

  constructor(base: Covariance, factors: ReadonlyMap<number, number>) {
    [this.#base, this.#factors] = [base, factors];
    this.#outputs = Array.from(factors.keys(), (output) => ({ output, field: ONE }));
  }

  at(sites: Sites): Float64Array {
    return Float64Array.from(sites.output, (output) => this.#factors.get(output) as number);
  }

  scale(block: Matrix, a: Sites, b: Sites): Matrix {
    const [left, right] = [this.at(a), this.at(b)];
    if (this.#factors.size === 1) return scaleRows(block, left[0] ** 2);
    for (let i = 0; i < a.count; i++)
      for (let j = 0; j < b.count; j++) block.data[i * block.stride + j] *= left[i] * right[j];
    return block;
  }

  between(a: Sites, b: Sites, lower?: boolean): Matrix {
    return this.scale(this.#base.between(a, b, lower), a, b);
  }

  entries(sites: Sites, pairs: Pairs): Float64Array {
    const own = this.at(sites);
    return this.#base
      .entries(sites, pairs)
      .map((entry, k) => entry * own[pairs.left[k]] * own[pairs.right[k]]);
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    const own = this.at(sites);
    const inner = this.#base.expand(
      sites,
      weights.map((weight, i) => weight * own[i]),
    );
    const factors = [...this.#factors.values()];
    if (factors.length === 1) return combine([inner], factors);
    return combine(
      this.#outputs.map((output) => productExpansion(output, unfolded(inner))),
      factors,
    );
  }
}

/** A posterior with wider error bars. What it says of held-out rows is not widened, since the factors were fitted to that. */
export function widened(
  posterior: Posterior,
  outputs: readonly number[],
  widenings: readonly Widening[],
): Posterior {
  if (widenings.every(({ latent, noise }) => latent === 1 && noise === 1)) return posterior;
  const covariance = new Scaled(
    posterior.covariance,
    new Map(outputs.map((output, k) => [output, widenings[k].latent])),
  );
  const perOutput = posterior.noise.length / outputs.length;
  const [extraNoise, joint] = [
    posterior.extraNoise?.bind(posterior),
    posterior.joint?.bind(posterior),
  ];
  return {
    get mean() {
      return posterior.mean;
    },
    covariance,
    coefficients: posterior.coefficients,
    noise: posterior.noise.map(
      (variance, k) => variance * widenings[Math.floor(k / perOutput)].noise ** 2,
    ),
    leaveOut: (data) => posterior.leaveOut(data),
    ...(extraNoise && {
      extraNoise: (sites) =>
        extraNoise(sites).map(
          (extra, i) => extra * widenings[outputs.indexOf(sites.output[i])].noise ** 2,
        ),
    }),
    ...(joint && { joint: (sites) => covariance.scale(joint(sites), sites, sites) }),
  };
}
