import { readNumeral } from "../../table/numerals.js";
import { failure, reasonOf, type Setting, type Slope } from "./case.js";
import type { CaseFolder } from "./case-folder.js";
import { historyFiles, type Su2Config } from "./su2-config.js";
import { COEFFICIENTS, readRun } from "./su2-run.js";

/** A history's sensitivity, and the setting that it is along. Sens_AoA is per degree, as AOA is. */
const SENSITIVITIES = [
  ["Sens_Mach", "MACH_NUMBER"],
  ["Sens_AoA", "AOA"],
] as const;

/** The derivatives from a case's adjoints. One that cannot be trusted is left out, and a note says why. */
export async function readAdjoints(
  folder: CaseFolder,
  configs: readonly Su2Config[],
  flow: Su2Config,
  settings: ReadonlyMap<string, Setting>,
): Promise<{ slopes: Slope[]; notes: string[] }> {
  const adjoints = configs.filter(({ isAdjoint }) => isAdjoint);
  const [slopes, notes]: [Slope[], string[]] = [[], []];
  for (const objective of new Set(adjoints.map(objectiveOf))) {
    // The projection onto the design variables may have a configuration of its own.
    const own = adjoints.filter((config) => objectiveOf(config) === objective);
    const adjoint = own.find((config) => historyFiles(folder, config).length > 0) ?? own[0];
    const of = COEFFICIENTS.get(objective);
    const collect = async (what: string, read: () => Promise<Derivatives>): Promise<boolean> => {
      try {
        const weight = adjoint.number("OBJECTIVE_WEIGHT", 1);
        for (const [along, value] of await read())
          slopes.push({ of: of ?? objective, along, value: value / weight });
        return true;
      } catch (error) {
        notes.push(`it has no ${what} of ${of ?? objective}, since ${reasonOf(error)}`);
        return false;
      }
    };
    const hasConverged = await collect("derivatives", () => {
      if (of === undefined) throw failure("that objective is not one of the force coefficients");
      checkAdjoint(folder, adjoint, adjoints, flow);
      return flowDerivatives(folder, adjoint);
    });
    const count = [...settings.keys()].filter((name) => /^DV_VALUE_\d+$/.test(name)).length;
    if (
      hasConverged &&
      count > 0 &&
      adjoint.words("DV_KIND", "NO_DEFORMATION")[0] !== "NO_DEFORMATION"
    )
      await collect("shape derivatives", () => shapeDerivatives(folder, own, objective, count));
  }
  return { slopes, notes };
}

type Derivatives = (readonly [along: string, value: number])[];

const objectiveOf = (config: Su2Config): string =>
  config.words("OBJECTIVE_FUNCTION", "DRAG").join(" + ");

/** @throws AerokrigError if an adjoint's files may not be those of this flow and this objective. */
function checkAdjoint(
  folder: CaseFolder,
  adjoint: Su2Config,
  adjoints: readonly Su2Config[],
  flow: Su2Config,
): void {
  if (flow.isOn("FIXED_CL_MODE"))
    throw failure("an adjoint's derivatives are not read with FIXED_CL_MODE");
  if (flow.isOn("TIME_DOMAIN")) throw failure("an unsteady adjoint is not read");
  const condition = adjoint.differsFrom(flow);
  if (condition) throw failure(`${adjoint.file} and ${flow.file} differ in ${condition}`);
  const [history] = historyFiles(folder, adjoint);
  const rival = adjoints.find(
    (other) =>
      objectiveOf(other) !== objectiveOf(adjoint) && historyFiles(folder, other).includes(history),
  );
  if (rival)
    throw failure(
      `${adjoint.file} and ${rival.file} both write ${history}. Give each its own CONV_FILENAME`,
    );
}

async function flowDerivatives(folder: CaseFolder, adjoint: Su2Config): Promise<Derivatives> {
  const { file, values, ending } = await readRun(folder, adjoint).catch((error) => {
    throw failure(reasonOf(error).replace(/^it /, "its adjoint "));
  });
  if (ending === "cycle" || (ending === "steady" && values.size === 0))
    throw failure(`its adjoint did not converge in ${file}`);
  return SENSITIVITIES.flatMap(([column, along]) => {
    const value = values.get(column);
    return value === undefined ? [] : [[along, value] as const];
  });
}

/** SU2_DOT writes a line such as `DRAG gradient`, and then a number for each of DV_VALUE's. */
async function shapeDerivatives(
  folder: CaseFolder,
  configs: readonly Su2Config[],
  objective: string,
  count: number,
): Promise<Derivatives> {
  const files = configs.map((config) => config.fileOf("GRAD_OBJFUNC_FILENAME", "of_grad.dat"));
  const file = files.find((one) => folder.has(one));
  if (file === undefined) throw failure(`SU2_DOT has not written ${files[0]}`);
  const [heading, ...lines] = (await folder.text(file)).trim().split(/\s*\n\s*/);
  const named = /^(\w+) gradient$/.exec(heading)?.[1];
  if (named !== objective)
    throw failure(
      named === undefined
        ? `${file} does not start with "${objective} gradient"`
        : `${file} holds the gradient of ${named}. Give each objective its own GRAD_OBJFUNC_FILENAME`,
    );
  const values = lines.map((line) => readNumeral(line)?.value ?? Number.NaN);
  if (values.length !== count)
    throw failure(`${file} has ${values.length} numbers, and DV_VALUE has ${count}`);
  if (!values.every(Number.isFinite)) throw failure(`${file} holds something that is no number`);
  return values.map((value, k) => [`DV_VALUE_${k + 1}`, value]);
}
