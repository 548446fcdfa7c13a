import { range, sum, vector } from "../linalg/index.js";
import type { Layout } from "./layout.js";

/** A change of parameters, with its chain rule. */
export interface Reparametrised {
  readonly parameters: Float64Array;
  /** Given a gradient by the new parameters, adds that by the old. */
  chain(byNew: Float64Array, into: Float64Array): void;
}

/** Divides each output's variance by N = Σ σ² a², over kernels and loadings, if the coupling is normalised. */
export function normalise(layout: Layout, given: Float64Array): Reparametrised {
  const { latents, rank, normalised } = layout.coupling;
  const parameters = given.slice(0, layout.parameters.length);
  const outputs = Array.from(range(0, normalised ? layout.outputs : 0), (position) => {
    const terms = Array.from(range(0, latents * rank), (k) => {
      const latent = Math.floor(k / rank);
      return {
        kernel: layout.kernelVariance(latent),
        loading: layout.loading(latent, position, k % rank),
      };
    });
    const total = sum(
      vector(terms.length, (k) => Math.exp(given[terms[k].kernel]) * given[terms[k].loading] ** 2),
    );
    parameters[layout.variance(position)] -= Math.log(total);
    return { variance: layout.variance(position), terms, total };
  });
  return {
    parameters,
    chain: (byNew, into) => {
      for (const [i, slope] of byNew.entries()) into[i] += slope;
      for (const { variance, terms, total } of outputs) {
        for (const { kernel, loading } of terms) {
          const share = (byNew[variance] * Math.exp(given[kernel]) * given[loading]) / total;
          into[kernel] -= share * given[loading];
          into[loading] -= 2 * share;
        }
      }
    },
  };
}
