import { KERNELS } from "../gp/kernels.js";
import { gridSites, valueAndSlopes } from "../gp/sites.js";
import { matrix } from "../linalg/index.js";
import { ownCovariance } from "./priors.js";
import type { PartRecord } from "./record.js";

/** What a part's most probable covariance says of one output at a point, in the model's units. */
export interface Moments {
  /** With the output at some position in the part. */
  covariance(position: number): number;
  correlation(position: number): number;
  /** The length scale; of a sum of kernels, that of the one kernel with slopes of the same size. */
  length(axis: number): number;
}

export function priorMoments(part: PartRecord, position: number, dimensions: number): Moments {
  const { plans, best } = part;
  const covariance = ownCovariance(
    plans,
    dimensions,
    { coupling: part.coupling },
    best.kernel,
    best.parameters,
  );
  const sites = gridSites(
    matrix(1, dimensions),
    plans.map(({ output }) => output),
    valueAndSlopes(dimensions),
  );
  const entry = (a: number, b: number, offset = 0): number => {
    const [left, right] = [a, b].map((k) => Int32Array.of(k * (dimensions + 1) + offset));
    return covariance.entries(sites, { left, right })[0];
  };
  const curvature = -KERNELS[best.kernel].shapes[1][0];
  return {
    covariance: (other) => entry(position, other),
    correlation: (other) =>
      entry(position, other) / Math.sqrt(entry(position, position) * entry(other, other)),
    length: (axis) =>
      Math.sqrt((curvature * entry(position, position)) / entry(position, position, 1 + axis)),
  };
}
