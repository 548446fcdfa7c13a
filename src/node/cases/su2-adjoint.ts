import { failure, reasonOf, type Slope } from "./case.js";
import type { CaseFolder } from "./case-folder.js";
import { historyFiles, type Su2Config } from "./su2-config.js";
import { shapeGradient } from "./su2-gradient.js";
import { COEFFICIENTS, readRun } from "./su2-run.js";
import {
  type Flow,
  hasMachDerivative,
  isCompressible,
  turningOfAxes,
} from "./su2-sensitivities.js";

/** What a case's adjoints are read against. */
export interface Primal extends Flow {
  /** The number of design variables. */
  readonly count: number;
  /** The mesh moved by this many times DV_VALUE, of which SU2_DOT takes no notice. */
  readonly relaxation: number;
}

/** The objectives for which a continuous adjoint's derivatives are known to be those of the coefficient. */
const CONTINUOUS = ["DRAG", "LIFT", "MOMENT_Z"];
const FIXED_REYNOLDS =
  "Sens_Mach is left out, since it lets the Reynolds number grow with the Mach number, and these runs hold it";

/** The derivatives from a case's adjoints. One that cannot be trusted is left out, and a note says why. */
export async function readAdjoints(
  folder: CaseFolder,
  configs: readonly Su2Config[],
  flow: Primal,
): Promise<{ slopes: Slope[]; notes: string[] }> {
  const adjoints = configs.filter(({ isAdjoint }) => isAdjoint);
  const [slopes, notes]: [Slope[], string[]] = [[], []];
  for (const objective of new Set(adjoints.map(objectiveOf))) {
    // The projection onto the design variables may have a configuration of its own.
    const own = adjoints.filter((config) => objectiveOf(config) === objective);
    const adjoint = own.find((config) => historyFiles(folder, config).length > 0) ?? own[0];
    const of = COEFFICIENTS.get(objective) ?? objective;
    const weight = adjoint.number("OBJECTIVE_WEIGHT", 1);
    const add = (along: string, value: number): void => {
      if (Number.isFinite(value)) slopes.push({ of, along, value });
    };
    let lost = "derivatives";
    try {
      checkAdjoint(folder, adjoint, adjoints, flow.config);
      const final = await sensitivities(folder, adjoint);
      const [byMach, byAngle] = ["Sens_Mach", "Sens_AoA"].map(
        (name) => Number(final.get(name)) / weight,
      );
      if (isCompressible(flow)) {
        if (hasMachDerivative(flow)) add("MACH_NUMBER", byMach);
        else if (!notes.includes(FIXED_REYNOLDS)) notes.push(FIXED_REYNOLDS);
        if (!flow.config.isOn("FIXED_CL_MODE"))
          add("AOA", byAngle + (isContinuous(adjoint) ? 0 : turningOfAxes(of, flow)));
      }
      if (flow.count === 0 || adjoint.words("DV_KIND", NO_SHAPE)[0] === NO_SHAPE) continue;
      lost = "shape derivatives";
      for (const [k, value] of (await shapeGradient(folder, own, objective, flow.count)).entries())
        add(`DV_VALUE_${k + 1}`, (flow.relaxation * value) / weight);
    } catch (error) {
      notes.push(`it has no ${lost} of ${of}, since ${reasonOf(error)}`);
    }
  }
  return { slopes, notes };
}

const NO_SHAPE = "NO_DEFORMATION";

const isContinuous = (config: Su2Config): boolean =>
  config.words("MATH_PROBLEM")[0] === "CONTINUOUS_ADJOINT";

const objectiveOf = (config: Su2Config): string =>
  config.words("OBJECTIVE_FUNCTION", "DRAG").join(" + ");

/** @throws AerokrigError if an adjoint's files may not be those of this flow and this objective. */
function checkAdjoint(
  folder: CaseFolder,
  adjoint: Su2Config,
  adjoints: readonly Su2Config[],
  flow: Su2Config,
): void {
  const objective = objectiveOf(adjoint);
  if (!COEFFICIENTS.has(objective))
    throw failure("that objective is not one of the force coefficients");
  if (isContinuous(adjoint) && !CONTINUOUS.includes(objective))
    throw failure(`a continuous adjoint is read only for ${CONTINUOUS.join(", ")}`);
  // Only then does the adjoint allow for the incidence that holds the lift.
  const allowsForTrim = [flow, adjoint].every((config) => config.isOn("EVAL_DOF_DCX"));
  if (flow.isOn("FIXED_CL_MODE") && !(allowsForTrim && objective === "DRAG"))
    throw failure(
      "with FIXED_CL_MODE, only those of drag are read, and they need EVAL_DOF_DCX= YES",
    );
  if (flow.isOn("TIME_DOMAIN")) throw failure("an unsteady adjoint is not read");
  const condition = adjoint.differsFrom(flow);
  if (condition) throw failure(`${adjoint.file} and ${flow.file} differ in ${condition}`);
  const [history] = historyFiles(folder, adjoint);
  const rival = adjoints.find(
    (other) => objectiveOf(other) !== objective && historyFiles(folder, other).includes(history),
  );
  if (rival)
    throw failure(
      `${adjoint.file} and ${rival.file} both write ${history}. Give each its own CONV_FILENAME`,
    );
}

/** The last row of an adjoint that has converged. */
async function sensitivities(
  folder: CaseFolder,
  adjoint: Su2Config,
): Promise<ReadonlyMap<string, number>> {
  const { file, values, ending } = await readRun(folder, adjoint).catch((error) => {
    throw failure(reasonOf(error).replace(/^it /, "its adjoint "));
  });
  if (ending === "cycle" || (ending === "steady" && values.size === 0))
    throw failure(`its adjoint did not converge in ${file}`);
  return values;
}
