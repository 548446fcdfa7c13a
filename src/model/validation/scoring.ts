import { LOG_2PI, Z_95 } from "../../gp/inference.js";
import { mean, rootMeanSquare } from "../../linalg/index.js";

/** How well one output is predicted, in its own units. */
export interface Scores {
  /** The rows that were scored. */
  readonly count: number;
  readonly rmse: number;
  /** RMSE over the standard deviation of the true values; null if they do not vary. */
  readonly nrmse: number | null;
  readonly mae: number;
  /** The share of true values inside their 95 % intervals. */
  readonly coverage95: number;
  /** The mean negative log predictive density. */
  readonly nlpd: number;
}

/** Past this NRMSE, the fit and the report call a model unreliable. */
export const UNRELIABLE = 0.3;

/** `spread` is the standard deviation of the true values. */
export function score(errors: Float64Array, sd: Float64Array, spread: number): Scores {
  const misses = errors.map(Math.abs);
  const rmse = rootMeanSquare(misses);
  return {
    count: misses.length,
    rmse,
    nrmse: spread > 0 ? rmse / spread : null,
    mae: mean(misses),
    coverage95: mean(misses.map((miss, i) => Number(miss <= Z_95 * sd[i]))),
    nlpd: mean(misses.map((miss, i) => 0.5 * ((miss / sd[i]) ** 2 + LOG_2PI) + Math.log(sd[i]))),
  };
}
