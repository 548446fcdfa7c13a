import type { KernelName } from "../gp/kernels.js";

/** The ways in which outputs can share latent processes. */
export const COUPLINGS = ["icm", "lmc", "convolved"] as const;

/**
 * There are `latents` kernels, each with `rank` independent processes u, and every output is a
 * weighted sum of them all. ICM has one kernel. In the convolved form, each output sees each process
 * through a Gaussian smoothing of its own.
 */
export interface Coupling {
  readonly kind: (typeof COUPLINGS)[number];
  readonly latents: number;
  readonly rank: number;
  /** Each latent kernel's family, where they differ. */
  readonly kernels?: readonly KernelName[];
  /** The loadings set only the correlations, and each output's variance is its own parameter. */
  readonly normalised?: boolean;
}

/**
 * Where each parameter of a coupled covariance stands. Each latent kernel has a block: its log
 * variance and log length scales, as any kernel; the loadings, by output; and, if convolved, the log
 * of each output's smoothing widths over the length scales. Each output's log variance follows.
 */
export class Layout {
  readonly coupling: Coupling;
  readonly outputs: number;
  readonly dimensions: number;
  readonly #blockSize: number;

  constructor(coupling: Coupling, outputs: number, dimensions: number) {
    this.coupling = coupling;
    this.outputs = outputs;
    this.dimensions = dimensions;
    this.#blockSize = 1 + dimensions + outputs * (coupling.rank + (this.smoothed ? dimensions : 0));
  }

  get smoothed(): boolean {
    return this.coupling.kind === "convolved";
  }

  get count(): number {
    return this.variance(this.outputs);
  }

  kernel(latent: number): number {
    return latent * this.#blockSize;
  }

  length(latent: number, axis: number): number {
    return this.kernel(latent) + 1 + axis;
  }

  loading(latent: number, position: number, process: number): number {
    return this.length(latent, this.dimensions) + position * this.coupling.rank + process;
  }

  width(latent: number, position: number, axis: number): number {
    return this.loading(latent, this.outputs, 0) + position * this.dimensions + axis;
  }

  variance(position: number): number {
    return this.kernel(this.coupling.latents) + position;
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
