import type { SearchRange } from "../gp/covariance-model.js";
import { counterpart, fixedAt, type Parameter } from "../gp/covariance-model.js";
import type { KernelName } from "../gp/kernels.js";
import {
  addDiagonal,
  cholesky,
  copy,
  keep,
  type Matrix,
  matrix,
  scaleRows,
  scope,
} from "../linalg/index.js";
import type { Setting } from "../training/saved.js";
import type { Fitted } from "../training/search.js";
import { ownRange } from "../training/space.js";
import { startFor } from "../training/starts.js";
import type { ChainStep } from "./chain.js";
import { byPlenty } from "./chain.js";
import { sampleCorrelation } from "./correlation.js";
import type { Coupling } from "./layout.js";

/** The search range of each parameter of coupled outputs, but those of any bias in their derivatives. */
export type Ranges = (parameter: Parameter) => SearchRange;

/** Below this noise variance, as with scarce data, a loading that the chain did not find is most likely chance. */
const NOISE_FREE = 1e-4;

const VARIANCE: Parameter = { role: "variance" };
const NOISE: Parameter = { role: "noise" };

/** One output's ranges, started from its own fit. Where that had plenty of data, it replaces the priors' centres too. */
function startedAt(single: Fitted, found: Setting, kernel: KernelName): Ranges {
  const [space, { parameters }] = [single.space(kernel), startFor(single, kernel, found)];
  return (parameter) => {
    const i = counterpart(space, parameter);
    // Another output's link may have given the shared kernel an input that this one's lacks.
    if (i < 0) return ownRange(single, parameter);
    return {
      ...space[i],
      start: parameters[i],
      mean: single.scarce ? space[i].mean : parameters[i],
    };
  };
}

function loading(start: number, sd = 1): SearchRange {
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
export function icmRanges(singles: readonly Fitted[], kernel: KernelName): Ranges {
  const [order, count] = [byPlenty(singles), singles.length];
  const alone = singles.map((single) => {
    const { optima } = single;
    return startedAt(single, optima.find((own) => own.kernel === kernel) ?? optima[0], kernel);
  });
  const correlations = order.flatMap((a) => order.map((b) => sampleCorrelation(a, b)));
  const factor = root(matrix(count, count, Float64Array.from(correlations)));
  return (parameter) => {
    const { role, latent, position = 0, process = 0 } = parameter;
    if (role === "variance") return fixedAt(0);
    if (role === "outputVariance") return alone[position](VARIANCE);
    if (role === "loading") {
      const place = order.indexOf(singles[position]);
      // A loading of 0 might never move.
      return place < process ? fixedAt(0) : loading(factor.data[place * count + process] || 0.1);
    }
    if (latent === undefined) return alone[position](parameter);
    // An input that is constant in one output's rows has a fixed length there, so the next output's serves.
    const each = order.map((single) => alone[singles.indexOf(single)](parameter));
    return each.find(({ lower, upper }) => lower < upper) ?? each[0];
  };
}

/**
 * Several latent kernels start from the chain: the kth is the kth output's own, with a loading fixed
 * at 1, and later outputs load on it as they did there. Any further processes start faint.
 * With `loose`, every output loads on every process, from half their sample correlation.
 */
export function chainRanges(
  coupling: Coupling,
  singles: readonly Fitted[],
  chain: readonly ChainStep[],
  loose: boolean,
): Ranges {
  const owns = chain.map(({ single, own }) => startedAt(single, own, own.kernel));
  return (parameter) => {
    const { role, latent = 0, position = 0, process = 0 } = parameter;
    const place = chain.findIndex((step) => step.single === singles[position]);
    const [own, { single, loadings }] = [owns[place], chain[place]];
    // With more kernels than outputs, the outputs' own are used again in further rounds.
    const [owner, round] = [owns[latent % chain.length], Math.floor(latent / chain.length)];
    switch (role) {
      case "smoothing":
        return { lower: -8, upper: 4, mean: -2, sd: 2, start: -6 };
      case "outputVariance":
        return coupling.normalised ? own(VARIANCE) : fixedAt(0);
      case "slopeNoise":
        return own(parameter);
      case "noise": {
        // An output with no kernel of its own is left with that part as noise.
        const noise = own(NOISE);
        const unexplained =
          place < coupling.latents ? -Infinity : Math.min(-2, own(VARIANCE).start);
        const start = Math.max(noise.start, unexplained);
        return { ...noise, start, mean: noise.mean + start - noise.start };
      }
      case "loading": {
        const unit = Math.min(30, Math.exp(-owner(VARIANCE).start / 2));
        if (process > 0 || round > 0)
          return loading(0.1 * unit * Math.cos(place + 2 * process + round), unit);
        if (place === latent) return fixedAt(1);
        const size = 0.5 * unit * Math.exp(own(VARIANCE).start / 2);
        if (loose) return loading(size * sampleCorrelation(single, chain[latent].single), unit);
        if (latent < loadings.length)
          return loading(loadings[latent].value, loadings[latent].priorSd);
        const isFragile = single.scarce || Math.exp(own(NOISE).start) < NOISE_FREE;
        return isFragile ? fixedAt(0) : loading(0, unit);
      }
      default: {
        // Each round's lengths start shorter, so that no two kernels start alike.
        const range = owner(parameter);
        return { ...range, start: range.start - (role === "length" ? round : 0) };
      }
    }
  };
}
