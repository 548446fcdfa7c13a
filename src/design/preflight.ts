import { AerokrigError, type OnFault } from "../errors.js";
import { valueAndSlopes } from "../gp/sites.js";
import { Random } from "../linalg/index.js";
import { requestComponents } from "../surrogate/components/request.js";
import { requestedCoupling } from "../surrogate/methods.js";
import { chooseNames } from "../surrogate/names.js";
import { readFitOptions } from "../surrogate/options.js";
import { compileTerms } from "../surrogate/terms.js";
import { openColumns } from "../table/columns.js";
import { tableOf } from "../table/table.js";
import { findConflict } from "./conflict.js";
import type { Problem } from "./problem.js";
import { Region } from "./region.js";

/** At how many scattered points the model's formulas are tried. */
const PROBES = 64;

/** Finds, before the first run is paid for, the faults that would stop a study later or leave it with no result. */
export async function preflight(problem: Problem, onFault: OnFault): Promise<void> {
  const { box, goal, region, settings, logged } = problem;
  const fault =
    findConflict(box, goal.constraints, settings.outputs, logged)?.fault ?? region.fault;
  if (fault) onFault(fault);
  await checkModel(problem, onFault).catch((error) => {
    if (!(error instanceof AerokrigError)) throw error;
    onFault(error);
  });
}

/** The checks that the first fit would make, of all that does not depend on the results. */
async function checkModel({ box, needed, settings }: Problem, onFault: OnFault): Promise<void> {
  const options = { coupling: "independent", ...settings.fit, inputs: box.names, outputs: needed };
  const fit = readFitOptions(options);
  const table = tableOf([...box.names, ...needed].map((name) => [name, [1]]));
  chooseNames([openColumns(table, "the study")], fit);
  if (!requestComponents(fit, needed.length)) requestedCoupling(fit, needed.length);

  // The search predicts all over the box, up to its ends, and not only where it may run.
  const scattered = new Region(box).scatter(PROBES, new Random(0));
  const { lower, upper } = box.bounds;
  const ends = [lower, upper].flatMap((corner) => [
    corner,
    ...Array.from(corner, (end, axis) => scattered[0].with(axis, end)),
  ]);
  const points = [...scattered, ...ends].map((point) => point.map((x) => x - 0.5));
  for (const spec of [fit.trend, fit.rho]) {
    if (typeof spec === "string") continue;
    const terms = await compileTerms(spec, box.names, box.scales, onFault);
    if (spec === fit.rho && settings.levels.length === 1) continue;
    try {
      for (const { field } of terms)
        for (const point of points)
          for (const derivative of valueAndSlopes(point.length)) field(point, derivative);
    } catch (error) {
      if (!(error instanceof AerokrigError)) throw error;
      const advice = "The search predicts all over the ranges: narrow them, or change the formula.";
      throw new AerokrigError(error.code, `${error.message} ${advice}`);
    }
  }
}
