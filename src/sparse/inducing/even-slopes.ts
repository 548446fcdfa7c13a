import { variances } from "../../gp/covariance.js";
import { noiseVariances, type Observations } from "../../gp/observations.js";
import {
  addDiagonal,
  addOuter,
  addProduct,
  addRows,
  addScaled,
  assign,
  backSolve,
  backSolveRows,
  beside,
  columns,
  copy,
  diagonal,
  dot,
  forwardSolveRows,
  inverseFromFactor,
  keep,
  type Matrix,
  matrix,
  mirrorLower,
  block as part,
  product,
  range,
  row,
  scaleRows,
  scope,
  scratch,
  sum,
  takeRows,
  times,
  transpose,
} from "../../linalg/index.js";
import { type InducingModel, LEAST_NOISE } from "./projection.js";
import { type BlockSlopes, type Slopes, throughRule } from "./slopes.js";
import type { InducingSums, WeightPosterior } from "./sums.js";

/** With fewer sites, a solve costs too little to be worth saving, and searches are more exacting. */
const FEWEST_UNSOLVED = 1500;
/** The rounding that is allowed in the gradient, for each site: a hundredth of what ends a search. */
const MOST_ROUNDING = 1e-6;

/** The variance s, if Λ = s I: the rule adds nothing to the noise, and all sites are alike. */
export function evenNoise(
  { prior, rule }: InducingModel,
  { sites, ...data }: Observations,
): number | undefined {
  const isEven = (values: Float64Array | Int32Array): boolean =>
    values.every((value) => value === values[0]);
  const alike = [
    sites.output,
    sites.derivative,
    data.knownNoise,
    data.noiseScale,
    data.noiseClass,
  ].every(isEven);
  if (rule.share > 0 || prior.envelope || !alike) return undefined;
  const total = variances(prior.covariance, sites);
  return isEven(total)
    ? noiseVariances({ sites, ...data }, prior)[0] + LEAST_NOISE * total[0]
    : undefined;
}

/** V·gain and V·w, as products with K_fu itself. That saves its solve, but rounding then grows with the square of L's condition. */
function unsolved(
  { factor }: InducingModel,
  gain: Matrix,
  own: Float64Array,
): { gain: Matrix; own: Float64Array } {
  return {
    gain: scope(() => keep(transpose(backSolveRows(factor, transpose(gain))))),
    own: backSolve(factor, own),
  };
}

/**
 * Where Λ = s I, in 2 m² or 3 m² operations a site. T is then t I, so D = α wᵀ + Φ M / s, for M = −2 t s I − P⁻¹ on V's
 * columns, and VᵀD = w wᵀ + (P − I) M comes from the sums. Only the means of diag(S Sᵀ) and of r matter, which
 * are tr(I − P⁻¹) / n s, and what the sums' trace leaves of the prior variance.
 */
export function evenSlopes(
  model: InducingModel,
  weights: WeightPosterior,
  sums: InducingSums,
  s: number,
  data: Observations,
): Slopes {
  const { prior, inducing, factor } = model;
  const [terms, m, count] = [prior.basis.terms.length, inducing.count, data.sites.count];
  const own = weights.mean.subarray(terms);
  const lift = 2 * s * model.rule.penalty(0, s)[1];
  const { cross, gain, leverage } = scope(() => {
    const inverse = mirrorLower(inverseFromFactor(weights.factor));
    const leverage = (inverse.rows - sum(diagonal(inverse))) / (count * s);
    const cross = addRows(
      copy(part(inverse, terms, terms, m, m)),
      lift,
      part(sums.precision, terms, terms, m, m),
    );
    // The rows of M / s, and then wᵀ, each times L⁻¹.
    const gain = scratch(terms + m + 1, m);
    assign(
      part(gain, 0, 0, terms + m, m),
      scaleRows(columns(addDiagonal(inverse, -lift), terms), -1 / s),
    );
    row(gain, terms + m).set(own);
    return {
      cross: keep(addOuter(addDiagonal(cross, -1), 1, own, own)),
      gain: keep(backSolveRows(factor, gain)),
      leverage,
    };
  });
  const thinGain = takeRows(gain, [...range(0, terms), terms + m]);
  const [total] = variances(prior.covariance, data.sites);
  const residual = Math.max(
    0,
    total - (s * sum(diagonal(part(sums.precision, terms, terms, m, m)))) / count,
  );
  const solved = { gain: part(gain, terms, 0, m, m), own };
  const direct = count >= FEWEST_UNSOLVED ? unsolved(model, solved.gain, own) : undefined;
  const roundingOf = ({ data: entries }: Matrix): number =>
    Number.EPSILON * total ** 2 * Math.sqrt(dot(entries, entries) / count);
  const chosen = direct && roundingOf(direct.gain) < MOST_ROUNDING ? direct : solved;

  const of = ({ sites, values }: Observations): BlockSlopes => {
    const { features: design, offset } = prior.basis.at(sites);
    const features = prior.covariance.between(sites, inducing);
    if (chosen === solved) forwardSolveRows(factor, features);
    const fitted = addScaled(times(features, chosen.own), 1, times(design, weights.mean));
    const alpha = values.map((value, i) => (value - offset[i] - fitted[i]) / s);
    const byCross = product(beside(design, matrix(alpha.length, 1, alpha)), thinGain);
    const means = { residual: alpha.map(() => residual), noise: alpha.map(() => s) };
    return {
      ...throughRule(
        model,
        means,
        alpha.map((value) => 0.5 * (value * value + leverage - 1 / s)),
      ),
      byCross: addProduct(byCross, 1, features, chosen.gain),
    };
  };
  return { of, cross };
}
