import { readFile } from "node:fs/promises";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import * as z from "zod";
import { studyLevels } from "../../design/optimize.js";
import { type Problem, poseProblem } from "../../design/problem.js";
import { LEVEL, levelList, STUDY } from "../../design/study-options.js";
import { AerokrigError, type OnFault, refuseFault } from "../../errors.js";
import { COUNT, expecting, readOptions } from "../../options.js";
import { readTable } from "../read-table.js";
import { readSettingsFile } from "../settings-file.js";
import { checkStudyOptions } from "../slurm/options.js";

/** Timers count milliseconds in 31 bits. */
const LONGEST_TIMEOUT = 2_000_000;

const word = z.string().refine((text) => !text.includes("\0"));

const COMMAND_LEVEL = {
  command: expecting(
    'a list of a program and its arguments, such as ["python3", "solve.py"]',
    z.array(word).refine(([program]) => Boolean(program)),
  ).optional(),
  ...LEVEL,
  table: expecting("the path of a file or folder", z.string().min(1)).optional(),
  timeout: expecting(
    `a number of seconds above 0, and at most ${LONGEST_TIMEOUT}`,
    z.number().positive().max(LONGEST_TIMEOUT),
  ).optional(),
  sbatch: expecting('a list of options, such as ["--time=30"]', z.array(word)).optional(),
};

const STUDY_FILE = STUDY.extend({
  levels: levelList(COMMAND_LEVEL),
  parallel: COUNT.default(1),
  executor: expecting('"local" or "slurm"', z.enum(["local", "slurm"])).default("local"),
});

/** A study file, checked and with its tables read. */
export interface StudyFile
  extends Pick<z.output<typeof STUDY_FILE>, "levels" | "parallel" | "executor"> {
  readonly problem: Problem;
  /** Where commands run, as an absolute path. */
  readonly folder: string;
  /** The file's name without `.json`. */
  readonly name: string;
  readonly paths: Readonly<Record<"journal" | "runs" | "model" | "report", string>>;
}

export async function readStudyFile(
  path: string,
  onWarning: (message: string) => void,
): Promise<StudyFile> {
  const content = await readSettingsFile(path);
  const beside = (name: string): string => (isAbsolute(name) ? name : join(dirname(path), name));
  try {
    const { levels, parallel, executor, ...settings } = readOptions(STUDY_FILE, content);
    checkStudyOptions(levels.flatMap(({ sbatch = [] }) => sbatch));
    const read = await Promise.all(
      levels.map(async ({ command, cost, table }) => ({
        cost,
        table: table === undefined ? undefined : await readTable(beside(table), { onWarning }),
        isRun: command !== undefined,
      })),
    );
    const name = basename(path).replace(/(?<=.)\.json$/i, "");
    const paths = {
      journal: beside(`${name}.journal.jsonl`),
      runs: beside(`${name}.runs`),
      model: beside(`${name}.model.json`),
      report: beside(`${name}.report.html`),
    };
    // Runs that were paid for stay within reach, so a study that has begun is only warned of a fault.
    const faults = new Set<string>();
    const onFault: OnFault = (await hasBegun(paths.journal))
      ? ({ message }) => faults.add(message)
      : refuseFault;
    const problem = await poseProblem(
      { ...settings, levels: studyLevels(read, "command") },
      onFault,
    );
    for (const fault of faults)
      onWarning(`${path}: ${fault} The study has begun, so it goes on as it stands.`);
    return { problem, levels, parallel, executor, folder: resolve(dirname(path)), name, paths };
  } catch (error) {
    throw error instanceof AerokrigError
      ? new AerokrigError(error.code, `${path}: ${error.message}`)
      : error;
  }
}

/** Whether a journal has anything after its header. One that cannot be read is reported when it is opened. */
async function hasBegun(journal: string): Promise<boolean> {
  const text = await readFile(journal, "utf8").catch(() => "");
  return text.trim().includes("\n");
}
