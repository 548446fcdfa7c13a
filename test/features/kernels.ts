// The reference's covariances, one pair of sites at a time, in the user's units.
import type { Site } from "../support/dense.js";

export type Kernel = (a: Site, b: Site) => number;

/** Each correlation as a function of s = r², with its first two derivatives by s. */
const PROFILES = {
  gaussian: (s) => {
    const decay = Math.exp(-s / 2);
    return [decay, -decay / 2, decay / 4];
  },
  matern52: (s) => {
    const t = Math.sqrt(5 * s);
    const decay = Math.exp(-t);
    return [(1 + t + (t * t) / 3) * decay, (-5 / 6) * (1 + t) * decay, (25 / 12) * decay];
  },
};

/** The chain rule through s = Σ (x − x′)²/ℓ², where `squares` holds each ℓ². */
function stationary(name, squares: number[], a: Site, b: Site): number {
  const s = squares.reduce((sum, square, axis) => sum + (a.x[axis] - b.x[axis]) ** 2 / square, 0);
  const [value, first, second] = PROFILES[name](s);
  const along = (axis) => (2 * (a.x[axis] - b.x[axis])) / squares[axis];
  const [i, j] = [a.derivative, b.derivative];
  if (i < 0) return j < 0 ? value : -first * along(j);
  if (j < 0) return first * along(i);
  return -second * along(i) * along(j) - (i === j ? (2 * first) / squares[i] : 0);
}

/**
 * Álvarez and Lawrence's convolution process: f_a = Σ A_ar (G_a ∗ u_r), where G_a is a normal
 * density of variance w_a². For a Gaussian kernel the variances ℓ², w_a² and w_b² add, and the height
 * falls by ℓ over the root of their sum. Each G_a ∗ u is scaled back to unit variance. With no widths
 * this is the linear model of coregionalisation. Output −1 − k is the kth process u itself.
 */
function latentKernel(name, lengths, first, rank, loadings, widths): Kernel {
  const loading = (output, r) =>
    output >= 0 ? loadings[output][r] : Number(-1 - output === first + r);
  const squaresOf = (a, b) =>
    lengths.map(
      (l, axis) => l ** 2 + (widths[a]?.[axis] ?? 0) ** 2 + (widths[b]?.[axis] ?? 0) ** 2,
    );
  const height = (a, b) =>
    squaresOf(a, b).reduce((product, square, axis) => (product * lengths[axis]) / square ** 0.5, 1);
  const between = (a, b) => {
    let shared = 0;
    for (let r = 0; r < rank; r++) shared += loading(a, r) * loading(b, r);
    const weight = (shared * height(a, b)) / Math.sqrt(height(a, a) * height(b, b));
    return { weight, squares: squaresOf(a, b) };
  };
  const known = {};
  return (a, b) => {
    known[a.output] ??= {};
    known[a.output][b.output] ??= between(a.output, b.output);
    const { weight, squares } = known[a.output][b.output];
    return weight * stationary(name, squares, a, b);
  };
}

/**
 * The covariance that `options` fix. Coupled outputs take their loadings and widths from a setting's
 * `parameters`, scaled so that each output has the fixed variance.
 */
export function kernelOf({ inputs, kernel, fixed }, coupling, parameters, scales): Kernel {
  const lengths = inputs.map((input) => fixed.lengthScales[input]);
  if (!coupling) return latentKernel(kernel, lengths, 0, 1, [[Math.sqrt(fixed.variance)]], []);

  const { kind, latents, rank } = coupling;
  const unread = [...parameters];
  const read = (count) => unread.splice(0, count);
  const blocks = Array.from({ length: latents }, () => ({
    // The log length scales that follow it are known.
    logVariance: read(1 + inputs.length)[0],
    loadings: scales.map(() => read(rank)),
    logRatios: kind === "convolved" ? scales.map(() => read(inputs.length)) : [],
  }));
  const sizes = scales.map((_, output) => {
    const shares = blocks.flatMap(({ logVariance, loadings }) =>
      loadings[output].map((loading) => Math.exp(logVariance) * loading ** 2),
    );
    return Math.sqrt(fixed.variance / shares.reduce((sum, share) => sum + share));
  });
  const kernels = blocks.map(({ logVariance, loadings, logRatios }, latent) => {
    const weights = loadings.map((own, output) =>
      own.map((loading) => sizes[output] * loading * Math.exp(logVariance / 2)),
    );
    const widths = logRatios.map((own) => own.map((log, axis) => lengths[axis] * Math.exp(log)));
    return latentKernel(kernel, lengths, latent * rank, rank, weights, widths);
  });
  return (a, b) => kernels.reduce((sum, each) => sum + each(a, b), 0);
}
