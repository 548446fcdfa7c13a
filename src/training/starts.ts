import type { SearchRange } from "../gp/covariance-model.js";
import { placeOf } from "../gp/covariance-model.js";
import type { KernelName } from "../gp/kernels.js";
import { selectSites } from "../gp/sites.js";
import { matrix, take } from "../linalg/index.js";
import { rowValues } from "./observe.js";
import type { Problem } from "./problem.js";
import { widths } from "./problem.js";
import type { Setting } from "./saved.js";
import { empiricalVariogram, fitVariogram } from "./variogram.js";

/** The start that the ranges themselves give. */
export function startOf(space: readonly SearchRange[]): Float64Array {
  return Float64Array.from(space, ({ start }) => start);
}

/** The start for one kernel that is most like a setting of another. What that one lacks starts as usual. */
export function startFor(problem: Problem, kernel: KernelName, from: Setting): Setting {
  return continued(problem, kernel, problem, from);
}

/** The same, for a setting that belongs to an `earlier` model of the same outputs. */
export function continued(
  problem: Problem,
  kernel: KernelName,
  earlier: Problem,
  from: Setting,
): Setting {
  if (kernel === from.kernel && problem === earlier) return { kernel, parameters: from.parameters };
  const known = earlier.family.parameters(from.kernel);
  const parameters = Float64Array.from(problem.space(kernel), (own) => {
    const i = placeOf(known, own);
    if (i < 0) return own.start;
    return from.parameters[i] + Math.log((own.factor ?? 1) / (known[i].factor ?? 1));
  });
  return { kernel, parameters };
}

/** The start that the variogram of the pilot's values suggests, if it has a fit. */
export function variogramStart(problem: Problem, kernel: KernelName): Float64Array[] {
  const { pilot, outputs, family } = problem;
  const indices = rowValues(pilot, outputs[0]);
  const { points } = selectSites(pilot.sites, indices);
  const width = widths(problem).map((value) => value || 1);
  const unitBox = matrix(
    points.rows,
    points.cols,
    points.data.map((value, k) => value / width[k % points.cols]),
  );
  const { radial } = family.kernel(kernel, 1, 1);
  const fitted =
    radial && fitVariogram(empiricalVariogram(unitBox, take(pilot.values, indices)), radial);
  if (!fitted) return [];
  const start = Float64Array.from(problem.space(kernel), ({ role, input = 0, start: usual }) => {
    if (role === "variance") return Math.log(fitted.sill);
    if (role === "length") return Math.log(fitted.length * width[input]);
    return role === "noise" ? Math.log(fitted.nugget + 1e-4 * fitted.sill) : usual;
  });
  // A start need not be precise, and rounding it keeps the search the same in any units.
  return [start.map((value) => Math.round(4 * value) / 4)];
}
