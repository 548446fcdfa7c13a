import { type Covariance, variances } from "../../gp/covariance.js";
import { gridSites, type Sites } from "../../gp/sites.js";
import { matrix, row, scaleRows, scope, sum, vector } from "../../linalg/index.js";
import type { Task } from "./task.js";

/** The covariance with each carrier, a latent process or an output, scaled by how far it moves the outputs against their noise. */
export function weighedByEffect(
  covariance: Covariance,
  task: Task,
  carriers: readonly number[],
  noises: readonly number[],
): Covariance {
  const origin = matrix(1, task.inputs.length);
  const outputs = gridSites(origin, task.outputs);
  const effects = new Map(
    carriers.map((carrier) => {
      if (carrier >= 0) return [carrier, noises[task.outputs.indexOf(carrier)] ** -0.5];
      const site = gridSites(origin, [carrier]);
      const squares = scope(() =>
        row(covariance.between(site, outputs), 0).map((shared, k) => shared ** 2 / noises[k]),
      );
      return [carrier, Math.sqrt(sum(squares)) / variances(covariance, site)[0]];
    }),
  );
  const scales = (sites: Sites): Float64Array =>
    vector(sites.count, (i) => effects.get(sites.output[i]) as number);
  return {
    between: (a, b) => {
      const [result, right] = [scaleRows(covariance.between(a, b), scales(a)), scales(b)];
      for (let i = 0; i < a.count; i++)
        for (let j = 0; j < b.count; j++) result.data[i * result.stride + j] *= right[j];
      return result;
    },
    entries: (sites, pairs) => {
      const own = scales(sites);
      return covariance
        .entries(sites, pairs)
        .map((entry, k) => entry * own[pairs.left[k]] * own[pairs.right[k]]);
    },
    expand: (sites, weights) => covariance.expand(sites, weights),
  };
}
