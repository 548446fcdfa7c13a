import { basename } from "node:path";
import { type Case, failure, type Results, type Setting } from "./case.js";
import type { CaseFolder } from "./case-folder.js";
import { readFoamSettings } from "./foam-settings.js";
import { type History, lastOf, readHistory, TAIL } from "./history.js";
import { joinRestarts } from "./restarts.js";
import { checkFinite, finalValues, IN_CYCLE, settledValues, type Watch } from "./settling.js";

/** A run from a time that already has a file writes another, with that time in its name. */
const FORCE_FILE = /^(coefficient|forceCoeffs|forces|force|moment)(?:_[\d.e+-]+)?\.dat$/;
const LOG_BYTES = 1 << 14;

/** A folder with OpenFOAM's controlDict, or its postProcessing folder. */
export async function openFoamCase(folder: CaseFolder): Promise<Case | undefined> {
  if (!folder.has("system/controlDict") && !folder.has("postProcessing")) return undefined;
  const settings = await readFoamSettings(folder);
  return { settings, results: () => readForces(folder, settings) };
}

/** The files of one function object that have one name, from each start of the run in turn. */
interface Series {
  readonly object: string;
  readonly kind: string;
  readonly files: readonly string[];
}

function findSeries(folder: CaseFolder): Series[] {
  const startOf = (path: string): number => Number(basename(path));
  return folder.folders("postProcessing").flatMap((object) => {
    const byKind = new Map<string, string[]>();
    const starts = folder.folders(object).filter((path) => Number.isFinite(startOf(path)));
    for (const start of starts.sort((a, b) => startOf(a) - startOf(b))) {
      for (const file of folder.files(start).sort((a, b) => a.length - b.length)) {
        const kind = FORCE_FILE.exec(basename(file))?.[1];
        if (kind) byKind.set(kind, [...(byKind.get(kind) ?? []), file]);
      }
    }
    return Array.from(byKind, ([kind, files]) => ({ object: basename(object), kind, files }));
  });
}

async function readForces(
  folder: CaseFolder,
  settings: ReadonlyMap<string, Setting>,
): Promise<Results> {
  const log = await readLog(folder, String(settings.get("application") ?? ""));
  if (log?.ending === "crashed") throw failure(`it crashed: see the end of ${log.file}`);
  const all = findSeries(folder);
  if (all.length === 0)
    throw failure("it has not started, or has no forces or forceCoeffs in postProcessing");

  const values = new Map<string, number>();
  let hasCycle = false;
  for (const { object, kind, files } of all) {
    const read = (tailBytes: number): Promise<History | undefined> =>
      joinRestarts(files, "Time", tailBytes, (file) => readHistory(folder, file, tailBytes));
    const history = await read(TAIL.short);
    if (!history) throw failure(`it crashed at once, or has just started: ${files[0]} has no row`);
    const outputs = Object.keys(history.columns).filter((name) => name !== "Time");
    const watch: Watch = { outputs, judged: outputs, time: "Time", shareUnit: true };
    checkFinite(history, watch);
    // A log from before the last restart says nothing of how the run ended.
    const ending = log && log.time >= lastOf(history, "Time") * (1 - 1e-5) ? log.ending : undefined;
    if (ending !== "converged" && ending !== "ended")
      checkFinished(folder, settings, history, ending);
    const settled =
      ending === "converged"
        ? { values: finalValues(history, watch), isCycle: false }
        : await settledValues(history, watch, read);
    hasCycle ||= settled.isCycle;

    const hasRival = all.some((other) => other.kind === kind && other.object !== object);
    // Both force.dat and moment.dat have a total_x.
    const prefix = `${hasRival ? `${object}_` : ""}${/^(?:force|moment)$/.test(kind) ? `${kind}_` : ""}`;
    for (const [name, value] of settled.values) values.set(prefix + name, value);
  }
  return { values, notes: hasCycle ? [IN_CYCLE] : [] };
}

interface Log {
  readonly file: string;
  /** The last time that it reached. */
  readonly time: number;
  readonly ending: "converged" | "ended" | "crashed" | "open";
}

/** The solver's log that goes furthest, if there is one. */
async function readLog(folder: CaseFolder, application: string): Promise<Log | undefined> {
  const isSolvers = (file: string): boolean =>
    /^log(?:\.?\d*|\.(?:txt|out|run|solver))$|^log\.\w*(?:Foam|foamRun)\b|Foam\.log$/.test(file) ||
    (application !== "" && file.includes(application));
  let furthest: Log | undefined;
  for (const file of folder.files().filter(isSolvers)) {
    const text = (await folder.bytes(file, LOG_BYTES, "end")).bytes.toString("latin1");
    const time = Number([...text.matchAll(/^Time = ([\d.e+-]+)/gm)].at(-1)?.[1] ?? -Infinity);
    const [ending] = ENDINGS.find(([, sign]) => sign.test(text)) ?? ["open"];
    // Tools such as potentialFoam have logs with no time in them.
    if (time === -Infinity && ending !== "crashed") continue;
    if (!furthest || time >= furthest.time) furthest = { file, time, ending };
  }
  return furthest;
}

const ENDINGS = [
  ["crashed", /FOAM FATAL|sig(?:Fpe|Segv)::sigHandler/],
  ["converged", /solution converged in/],
  ["ended", /^End\s*$/m],
] as const;

/** @throws AerokrigError if the history stops short of `endTime`, and nothing shows that the solver chose to stop. */
function checkFinished(
  folder: CaseFolder,
  settings: ReadonlyMap<string, Setting>,
  history: History,
  logged: Log["ending"] | undefined,
): void {
  const times = history.columns.Time ?? [];
  const [last, end] = [times[times.length - 1], Number(settings.get("endTime"))];
  const step = last - (times[times.length - 2] ?? last);
  if (!(last + step * (1 - 1e-3) < end)) return;
  // A steady solver that meets its residualControl writes its fields at once.
  const wroteFields = ["", "processor0"].some((inside) =>
    folder.folders(inside).some((path) => Number(basename(path)) === last),
  );
  if (logged === undefined && wroteFields) return;
  throw failure(`it crashed or is still running: ${history.file} ends at time ${last} of ${end}`);
}
