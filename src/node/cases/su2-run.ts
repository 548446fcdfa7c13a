import { mean } from "../../linalg/index.js";
import { rounded } from "../../table/messages.js";
import { failure } from "./case.js";
import type { CaseFolder } from "./case-folder.js";
import { type History, lastOf, readHistory, TAIL, withRows } from "./history.js";
import { joinRestarts } from "./restarts.js";
import { checkFinite, finalValues, settledValues, type Watch } from "./settling.js";
import { historyFiles, type Su2Config } from "./su2-config.js";

// How one run of SU2, of the flow or of an adjoint, has ended.

/** SU2's name for an objective or a history's field, and the heading of its column. */
export const COEFFICIENTS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    DRAG: "CD",
    LIFT: "CL",
    SIDEFORCE: "CSF",
    MOMENT_X: "CMx",
    MOMENT_Y: "CMy",
    MOMENT_Z: "CMz",
    FORCE_X: "CFx",
    FORCE_Y: "CFy",
    FORCE_Z: "CFz",
    EFFICIENCY: "CEff",
  }),
);

/** The same for what follows `RMS_`, `MAX_` and `ADJ_` in a residual's name. */
const VARIABLES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    DENSITY: "Rho",
    "MOMENTUM-X": "RhoU",
    "MOMENTUM-Y": "RhoV",
    "MOMENTUM-Z": "RhoW",
    ENERGY: "RhoE",
    PRESSURE: "P",
    "VELOCITY-X": "U",
    "VELOCITY-Y": "V",
    "VELOCITY-Z": "W",
    TEMPERATURE: "T",
    NU_TILDE: "nu",
    TKE: "k",
    DISSIPATION: "w",
  }),
);

/** Columns that tell of the solver's progress, and not of the flow. */
const PROGRESS =
  /^(?:(?:rel|avg)?(?:rms|max|bgs)\[|Cauchy\[|(?:Time|Outer|Inner)_Iter$|Cur_Time$|Time_Step$|Time\(|Lin(?:Sol|ear_Solver)|(?:Min |Max |Avg )?(?:CFL|DT)|Nonphysical|Convergence$)/i;
/** Forces, moments and sensitivities. A ratio such as L/D, or a sum of squares such as Sens_Geo, may swing when they do not. */
const JUDGED = /^(?:C(?:D|L|SF|M[xyz])|Sens_(?:AoA|Mach))$/;

/** SU2's own defaults. */
const DEFAULT = { iterations: 1000, residual: -14, cauchyRows: 100, cauchyChange: 1e-10 };

const LIFT_TOLERANCE = 1e-3;
/** Decades by which the residual of a run that is steady, but met no criterion, must have fallen. */
const LEAST_FALL = 2;

export interface Su2Run {
  readonly file: string;
  readonly values: Map<string, number>;
  /** `steady` and `cycle` are for a run that met no criterion of SU2's, and stopped at its limit. */
  readonly ending: "converged" | "steady" | "cycle";
}

/** @throws AerokrigError if it has not started, has not finished or did not converge. */
export async function readRun(
  folder: CaseFolder,
  config: Su2Config,
  tolerance?: number,
): Promise<Su2Run> {
  const files = historyFiles(folder, config);
  if (files.length === 0)
    throw failure(`it has not started, or crashed at once: ${config.file} has written no history`);
  const isUnsteady = config.isOn("TIME_DOMAIN");
  const read = async (tailBytes: number): Promise<History | undefined> =>
    isUnsteady
      ? joinRestarts(files, "Time_Iter", tailBytes, async (file) => {
          const part = await readHistory(folder, file, tailBytes);
          return part && byTimeStep(part);
        })
      : readHistory(folder, files[0], tailBytes);
  const history = await read(TAIL.short);
  if (!history) throw failure(`it crashed at once, or has just started: ${files[0]} has no row`);

  const { file } = history;
  const watch = { ...watchOf(history, config), tolerance };
  checkFinite(history, watch);
  const shortfall = isUnsteady ? "" : await unmetCriterion(folder, config, history);
  if (shortfall === undefined)
    return { file, values: finalValues(history, watch), ending: "converged" };
  // Without its residual, a run that converged early cannot be told from one that was stopped.
  if (shortfall !== UNKNOWN) checkFinished(config, history, shortfall);
  const { values, isCycle } = await settledValues(history, watch, read);
  if (!isCycle && !isUnsteady) await checkResidualFell(folder, config, history);
  return { file, values, ending: isCycle ? "cycle" : isUnsteady ? "converged" : "steady" };
}

/** The last inner iteration of each time step. */
function byTimeStep(history: History): History {
  const steps = history.columns.Time_Iter;
  return steps ? withRows(history, (row) => steps[row] !== steps[row + 1]) : history;
}

function watchOf({ file, columns }: History, config: Su2Config): Watch {
  const names = Object.keys(columns);
  if (!config.isAdjoint && names.some((name) => name.startsWith("rms[A_")))
    throw failure(
      `an adjoint has written over ${file}. Give the adjoint another CONV_FILENAME, and run the flow again`,
    );
  const outputs = names.filter((name) => !PROGRESS.test(name));
  if (outputs.length === 0 && !config.isAdjoint)
    throw failure(`${file} holds no result. Add AERO_COEFF to HISTORY_OUTPUT`);
  const judged = outputs.filter((name) => JUDGED.test(name));
  return { outputs, judged: judged.length > 0 ? judged : outputs };
}

const UNKNOWN = "unknown";

/** Undefined if the last row meets every one of the configuration's criteria. Otherwise, what it lacks. */
async function unmetCriterion(
  folder: CaseFolder,
  config: Su2Config,
  history: History,
): Promise<string | undefined> {
  // The flow converges afresh at each incidence that is tried for a fixed lift.
  const [lift, target] = [lastOf(history, "CL"), config.number("TARGET_CL", 0)];
  if (config.isOn("FIXED_CL_MODE") && Math.abs(lift - target) > LIFT_TOLERANCE)
    throw failure(
      `it has not reached its TARGET_CL of ${target}: ${history.file} ends at ${rounded(lift)}`,
    );
  const fields = config.words("CONV_FIELD");
  // An adjoint passes over the flow's fields. By default, the first residual is watched.
  const own = fields.filter((field) => /ADJ_|SENS_/.test(field) === config.isAdjoint);
  for (const field of own.length > 0 ? own : [""]) {
    const [, relative, norm = "RMS", adjoint, variable] =
      /^(REL_)?(RMS|MAX)_(ADJ_)?(.*)$/.exec(field) ?? [];
    if (field !== "" && variable === undefined) {
      const name = COEFFICIENTS.get(field) ?? field;
      if (!(await meetsCauchy(folder, config, history, name)))
        return ` with ${name} still changing`;
      continue;
    }
    const heading = `${norm.toLowerCase()}[${adjoint ? "A_" : ""}${VARIABLES.get(variable)}]`;
    const name = field ? heading : firstResidual(history);
    const start = relative ? await firstValue(folder, history, name) : 0;
    const [reached, wanted] = [
      lastOf(history, name) - start,
      config.number("CONV_RESIDUAL_MINVAL", DEFAULT.residual),
    ];
    if (Number.isNaN(reached)) return name in history.columns ? "" : UNKNOWN;
    if (reached > wanted) return ` with ${name} at ${rounded(reached)}, short of ${wanted}`;
  }
  return undefined;
}

/** @throws AerokrigError if a run is steady only because it is stuck, as when its steps have shrunk to nothing. */
async function checkResidualFell(
  folder: CaseFolder,
  config: Su2Config,
  history: History,
): Promise<void> {
  const name = firstResidual(history);
  const [first, last] = [await firstValue(folder, history, name), lastOf(history, name)];
  // A restart begins with much of the fall behind it.
  if (last > first - (config.isOn("RESTART_SOL") ? -1 : LEAST_FALL))
    throw failure(
      `it did not converge: ${name} went from ${rounded(first)} to ${rounded(last)} in ${history.file}`,
    );
}

const firstResidual = ({ columns }: History): string =>
  Object.keys(columns).find((name) => name.startsWith("rms[")) ?? "";

/** A column's number in the first row, from which a relative residual is counted. */
async function firstValue(folder: CaseFolder, { file }: History, name: string): Promise<number> {
  return (
    (await readHistory(folder, file, TAIL.short, { side: "start" }))?.columns[name]?.[0] ?? NaN
  );
}

/** Whether a coefficient's mean change over the last iterations is as small as was asked. */
async function meetsCauchy(
  folder: CaseFolder,
  config: Su2Config,
  { file }: History,
  name: string,
): Promise<boolean> {
  const rows = config.number("CONV_CAUCHY_ELEMS", DEFAULT.cauchyRows);
  const values = (await readHistory(folder, file, 1024 * rows))?.columns[name];
  if (!values || values.length < 2) return false;
  const tail = values.subarray(-(rows + 1));
  const changes = tail.slice(1).map((value, k) => Math.abs(value - tail[k]));
  // The history's ten digits may hide that much of a change.
  const allowed = config.number("CONV_CAUCHY_EPS", DEFAULT.cauchyChange) + 1e-10;
  return mean(changes) <= allowed * Math.max(1, Math.abs(tail[0]));
}

/** @throws AerokrigError if the history stops short of the configuration's limit. */
function checkFinished(config: Su2Config, history: History, shortfall: string): void {
  const isUnsteady = config.isOn("TIME_DOMAIN");
  const [counter, limit] = isUnsteady
    ? ["Time_Iter", config.number("TIME_ITER", 1)]
    : ["Inner_Iter", config.number("ITER", config.number("INNER_ITER", DEFAULT.iterations))];
  const stride = config.number(`HISTORY_WRT_FREQ_${isUnsteady ? "TIME" : "INNER"}`, 1);
  const last = lastOf(history, counter);
  const isOutOfTime =
    isUnsteady &&
    (last + stride) * config.number("TIME_STEP") >= config.number("MAX_TIME", 1) * (1 - 1e-9);
  if (last + stride < limit && !isOutOfTime)
    throw failure(
      `it crashed or is still running: ${history.file} ends at ${isUnsteady ? "step" : "iteration"} ${last + 1} of ${limit}${shortfall}`,
    );
}
