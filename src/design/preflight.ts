import { AerokrigError, type OnFault } from "../errors.js";
import { requestComponents } from "../fit/components/request.js";
import { readFitOptions } from "../fit/options.js";
import { chooseNames } from "../fit/reading/names.js";
import { valueAndSlopes } from "../gp/sites.js";
import { compileTerms } from "../gp/terms.js";
import { Random } from "../linalg/index.js";
import { requestedCoupling } from "../selection/coupling.js";
import { openColumns } from "../table/columns.js";
import { tableOf } from "../table/table.js";
import type { Box } from "./box.js";
import { findConflict } from "./conflict.js";
import type { Goal } from "./goal.js";
import { Region } from "./region.js";
import type { StudySettings } from "./study-options.js";

/** What a study is given, checked and compiled. */
export interface SetUp {
  readonly settings: StudySettings;
  readonly box: Box;
  readonly goal: Goal;
  readonly region: Region;
  /** The names of the outputs that the goal needs. */
  readonly needed: readonly string[];
  /** The variables and outputs that are modelled on a log scale. */
  readonly logged: ReadonlySet<string>;
}

/** At how many scattered points the model's formulas are tried. */
const PROBES = 64;

/** Finds, before the first run is paid for, the faults that would stop a study later or leave it with no result. */
export async function preflight(setUp: SetUp, onFault: OnFault): Promise<void> {
  const { box, goal, region, settings, logged } = setUp;
  const fault =
    findConflict(box, goal.constraints, settings.outputs, logged)?.fault ?? region.fault;
  if (fault) onFault(fault);
  await checkModel(setUp, onFault).catch((error) => {
    if (!(error instanceof AerokrigError)) throw error;
    onFault(error);
  });
}

/** The checks that the first fit would make, of all that does not depend on the results. */
async function checkModel({ box, needed, settings }: SetUp, onFault: OnFault): Promise<void> {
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
  for (const spec of [fit.trend, fit.rho ?? "constant"]) {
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
