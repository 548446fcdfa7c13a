import * as z from "zod";
import type { Decoded } from "../gp/codecs.js";
import {
  type CovarianceModel,
  indexOf,
  indicesOf,
  type Parameter,
} from "../gp/covariance-model.js";
import { KERNEL_NAMES } from "../gp/kernels.js";
import { range } from "../linalg/index.js";

/** The ways in which outputs can share latent processes. */
export const COUPLINGS = ["icm", "lmc", "convolved"] as const;

/**
 * There are `latents` kernels, each with `rank` independent processes u, and every output is a
 * weighted sum of them all. ICM has one kernel. In the convolved form, each output sees each process
 * through a Gaussian smoothing of its own.
 */
export const COUPLING = z.object({
  kind: z.enum(COUPLINGS),
  latents: z.int().positive(),
  rank: z.int().positive(),
  /** Each latent kernel's family, where they differ. */
  kernels: z.array(z.enum(KERNEL_NAMES)).optional(),
  /** The loadings set only the correlations, and each output's variance is its own parameter. */
  normalised: z.boolean().optional(),
});
export type Coupling = Decoded<typeof COUPLING>;

/** Past this many outputs, the loadings are too many to train. */
export const MOST_COUPLED = 12;

/** A coupling with as many latent processes as outputs, so that any correlations can be had. */
export function fullCoupling(kind: Coupling["kind"], outputs: number): Coupling {
  return kind === "icm" ? { kind, latents: 1, rank: outputs } : { kind, latents: outputs, rank: 1 };
}

/**
 * The parameters of a coupled covariance, and where each stands. Each latent kernel has a block: its
 * own parameters; the loadings, by output; and, if convolved, the log of each output's smoothing
 * widths over the length scales. Each output's log variance follows.
 */
export class Layout {
  readonly coupling: Coupling;
  readonly outputs: number;
  /** One for each latent kernel. */
  readonly kernels: readonly CovarianceModel[];
  /** The inputs along which outputs are smoothed: all of them if convolved, and otherwise none. */
  readonly smoothedInputs: readonly number[];
  readonly parameters: Parameter[] = [];
  readonly #starts: number[] = [];

  constructor(coupling: Coupling, outputs: number, kernels: readonly CovarianceModel[]) {
    [this.coupling, this.outputs, this.kernels] = [coupling, outputs, kernels];
    const lengths = indicesOf(kernels[0].parameters, "length");
    this.smoothedInputs = coupling.kind === "convolved" ? [...lengths.keys()] : [];
    const positions = [...range(0, outputs)];
    for (const [latent, kernel] of kernels.entries()) {
      this.#starts.push(this.parameters.length);
      for (const parameter of kernel.parameters) this.parameters.push({ ...parameter, latent });
      for (const position of positions)
        for (const process of range(0, coupling.rank))
          this.parameters.push({ role: "loading", latent, position, process });
      for (const position of positions)
        for (const input of this.smoothedInputs)
          this.parameters.push({ role: "smoothing", latent, position, input });
    }
    for (const position of positions) this.parameters.push({ role: "outputVariance", position });
  }

  /** Where a latent kernel's own parameters begin. */
  kernel(latent: number): number {
    return this.#starts[latent];
  }

  loading(latent: number, position: number, process: number): number {
    const first = this.kernel(latent) + this.kernels[latent].parameters.length;
    return first + position * this.coupling.rank + process;
  }

  smoothing(latent: number, position: number, input: number): number {
    return this.loading(latent, this.outputs, 0) + position * this.smoothedInputs.length + input;
  }

  kernelVariance(latent: number): number {
    return this.kernel(latent) + indexOf(this.kernels[latent].parameters, "variance");
  }

  variance(position: number): number {
    return this.parameters.length - this.outputs + position;
  }
}

/** The output number under which a site observes a latent process itself, as inducing sites do. */
export function latentOutput({ rank }: Coupling, latent: number, process: number): number {
  return -1 - (latent * rank + process);
}

/** Those of all the latent processes. */
export function latentOutputs(coupling: Coupling): number[] {
  return Array.from({ length: coupling.latents * coupling.rank }, (_, k) =>
    latentOutput(coupling, 0, k),
  );
}

/** The latent kernel that gives an output most of its variance. */
export function leadingLatent(
  parameters: readonly Parameter[],
  values: Float64Array,
  position: number,
): number {
  const shares: number[] = [];
  for (const [i, { role, latent = 0, position: own }] of parameters.entries()) {
    if (role !== "loading" || own !== position) continue;
    const variance = parameters.findIndex((p) => p.role === "variance" && p.latent === latent);
    shares[latent] = (shares[latent] ?? 0) + Math.exp(values[variance]) * values[i] ** 2;
  }
  return shares.indexOf(Math.max(...shares));
}
