import type { CaseFolder } from "./case-folder.js";

const LOG_BYTES = 1 << 14;

/** How the log of an OpenFOAM solver ends. */
export interface Log {
  readonly file: string;
  /** The last time that it reached. */
  readonly time: number;
  readonly ending: "converged" | "ended" | "crashed" | "open";
}

/** The solver's log that goes furthest, if there is one. */
export async function readLog(folder: CaseFolder, application: string): Promise<Log | undefined> {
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
