import { fixedAt, type Hyperparameter } from "../../gp/hyperparameters.js";
import type { KernelName } from "../../gp/kernels.js";
import {
  addDiagonal,
  cholesky,
  copy,
  keep,
  type Matrix,
  matrix,
  range,
  scaleRows,
  scope,
} from "../../linalg/index.js";
import type { Layout } from "../../mvgp/layout.js";
import { byPlenty, type ChainLink } from "./chain.js";
import { sampleCorrelation } from "./correlation.js";
import type { Settled } from "./gradients.js";
import { LENGTH_FACTOR } from "./space.js";
import type { Candidate } from "./task.js";

/** The hyperparameters of a coupled covariance, and each output's two noises. */
export interface CoupledSpace {
  readonly covariance: Hyperparameter[];
  readonly noises: Hyperparameter[];
}

/** Below this noise variance, as with scarce data, a loading that the chain did not find would be a chance one, and do harm. */
const EXACT = 1e-4;

/** One output's hyperparameters, started from a fit. Where that had plenty of data, it replaces the priors' centres too. */
function startedAt(
  { trial: { hypothesis } }: Settled,
  found: Candidate,
  kernel: KernelName,
  dimensions: number,
): Hyperparameter[] {
  return hypothesis.space(kernel).map((parameter, i) => {
    const isLength = i >= 1 && i <= dimensions;
    const start =
      found.x[i] + (isLength ? Math.log(LENGTH_FACTOR[kernel] / LENGTH_FACTOR[found.kernel]) : 0);
    return { ...parameter, start, mean: hypothesis.scarce ? parameter.mean : start };
  });
}

function loading(start: number, sd = 1): Hyperparameter {
  return { lower: -30 * sd, upper: 30 * sd, mean: 0, sd, start };
}

/** The Cholesky factor, with correlations shrunk until they are consistent, as those from different rows need not be. */
function root(correlation: Matrix, ridge = 0): Matrix {
  return scope(() => {
    const factor = addDiagonal(copy(correlation), ridge);
    return cholesky(factor)
      ? keep(scaleRows(factor, 1 / Math.sqrt(1 + ridge)))
      : root(correlation, 2 * ridge + 0.05);
  });
}

/** ICM starts from the outputs' sample correlations, and the length scales of the best-observed one. */
export function icmSpace(
  layout: Layout,
  singles: readonly Settled[],
  kernel: KernelName,
): CoupledSpace {
  const { dimensions, outputs: count } = layout;
  const order = byPlenty(singles);
  const alone = singles.map((single) => {
    const { found } = single.trial;
    return startedAt(
      single,
      found.find((candidate) => candidate.kernel === kernel) ?? found[0],
      kernel,
      dimensions,
    );
  });
  const factor = root(
    matrix(
      count,
      count,
      Float64Array.from(order.flatMap((a) => order.map((b) => sampleCorrelation(a, b)))),
    ),
  );
  // An input that is constant in one output's rows has a fixed length there, so the next output's serves.
  const lengths = Array.from(range(1, 1 + dimensions), (i) => {
    const each = order.map((single) => alone[singles.indexOf(single)][i]);
    return each.find(({ lower, upper }) => lower < upper) ?? each[0];
  });
  const covariance = [fixedAt(0), ...lengths];
  for (const [place, single] of order.entries()) {
    const position = singles.indexOf(single);
    for (const process of range(0, layout.coupling.rank)) {
      // A loading of 0 might never move.
      const start = factor.data[place * count + process] || 0.1;
      covariance[layout.loading(0, position, process)] =
        place < process ? fixedAt(0) : loading(start);
    }
    covariance[layout.variance(position)] = alone[position][0];
  }
  return { covariance, noises: alone.flatMap((own) => own.slice(-2)) };
}

/**
 * Several latent kernels start from the chain: the kth is the kth output's own, with a loading fixed
 * at 1, and later outputs load on it as they did there. Any further processes start faint.
 * With `loose`, every output loads on every process, from half their sample correlation.
 */
export function chainSpace(
  layout: Layout,
  singles: readonly Settled[],
  chain: readonly ChainLink[],
  loose = false,
): CoupledSpace {
  const { dimensions, outputs: count, coupling } = layout;
  const owns = chain.map(({ single, own }) => startedAt(single, own, own.kernel, dimensions));
  const covariance: Hyperparameter[] = [];
  for (const latent of range(0, coupling.latents)) {
    const [owner, round] = [owns[latent % count], Math.floor(latent / count)];
    const unit = Math.min(30, Math.exp(-owner[0].start / 2));
    // Further kernels than outputs start shorter, so that no two start alike.
    for (const i of range(0, 1 + dimensions))
      covariance[layout.kernel(latent) + i] = {
        ...owner[i],
        start: owner[i].start - (i > 0 ? round : 0),
      };
    for (const [place, { single, loadings }] of chain.entries()) {
      const position = singles.indexOf(single);
      const isFragile =
        single.trial.hypothesis.scarce || Math.exp(owns[place].at(-2)?.start ?? 0) < EXACT;
      const loadingOn = (process: number): Hyperparameter => {
        const faint = 0.1 * unit * Math.cos(place + 2 * process + round);
        if (process > 0 || round > 0) return loading(faint, unit);
        if (place === latent) return fixedAt(1);
        if (loose)
          return loading(
            0.5 *
              unit *
              Math.exp(owns[place][0].start / 2) *
              sampleCorrelation(single, chain[latent].single),
            unit,
          );
        if (latent < loadings.length)
          return loading(loadings[latent].value, loadings[latent].priorSd);
        return isFragile ? fixedAt(0) : loading(0, unit);
      };
      for (const process of range(0, coupling.rank))
        covariance[layout.loading(latent, position, process)] = loadingOn(process);
      for (const axis of range(0, layout.smoothed ? dimensions : 0)) {
        covariance[layout.width(latent, position, axis)] = {
          lower: -8,
          upper: 4,
          mean: -2,
          sd: 2,
          start: -6,
        };
      }
      covariance[layout.variance(position)] = coupling.normalised ? owns[place][0] : fixedAt(0);
    }
  }
  const noises = singles.flatMap((single) => {
    const place = chain.findIndex((link) => link.single === single);
    const [value, slope] = owns[place].slice(-2);
    // An output with no kernel of its own is left with that part as noise.
    const start =
      place < coupling.latents
        ? value.start
        : Math.max(value.start, Math.min(-2, owns[place][0].start));
    return [{ ...value, start, mean: value.mean + start - value.start }, slope];
  });
  return { covariance, noises };
}
