import { precisionProducts } from "../gp/exact.js";
import type { Prior } from "../gp/inference.js";
import type { Observations } from "../gp/observations.js";
import { sitesWhere } from "../gp/sites.js";
import { addScaled, dot, matrix, row, vector } from "../linalg/index.js";
import type { SlopeColumn } from "../training/observe.js";

const SWEEPS = 100;

/**
 * The factors by which some groups of derivative columns most likely exceed the model's, with its
 * hyperparameters held. If group k, with nₖ cells, is multiplied by uₖ, the log likelihood is
 * −uᵀM u / 2 + Σ nₖ log |uₖ|, where M holds products under C⁻¹ and the other data have u = 1. Each
 * uₖ in turn has a closed-form best. `pull` is the precision of a normal prior on uₖ about 1.
 */
export function likeliestFactors(
  prior: Prior,
  data: Observations,
  groups: readonly (readonly SlopeColumn[])[],
  pull: number,
): Float64Array {
  const { sites, values } = data;
  const pieces = matrix(groups.length + 1, sites.count);
  const rest = row(pieces, groups.length);
  addScaled(addScaled(rest, 1, values), -1, prior.basis.at(sites).offset);
  const counts = groups.map((group, k) => {
    const own = sitesWhere(sites, (i) =>
      group.some(({ output, axis }) => sites.derivative[i] === axis && sites.output[i] === output),
    );
    for (const i of own) row(pieces, k)[i] = values[i];
    addScaled(rest, -1, row(pieces, k));
    return own.length;
  });
  const products = precisionProducts(prior, data, pieces);
  const u = vector(pieces.rows, () => 1);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const [k, count] of counts.entries()) {
      const own = row(products, k)[k];
      if (!(own > 0)) continue;
      const [curvature, slope] = [own + pull, pull + own * u[k] - dot(row(products, k), u)];
      u[k] =
        (slope + (slope < 0 ? -1 : 1) * Math.sqrt(slope ** 2 + 4 * curvature * count)) /
        (2 * curvature);
    }
  }
  return u.slice(0, -1).map((multiplier) => 1 / multiplier);
}
