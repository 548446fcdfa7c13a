import { setMaxListeners } from "node:events";
import { runStudy } from "../../design/loop.js";
import { OpenStudy } from "../../design/study.js";
import type { Evaluation, Trial } from "../../design/trials.js";
import { AerokrigError } from "../../errors.js";
import { counted } from "../../table/messages.js";
import { type Bench, evaluate } from "./evaluate.js";
import { type Journal, openJournal } from "./journal.js";
import { localExecutor } from "./local.js";
import { slurmExecutor } from "./slurm-executor.js";
import type { StudyFile } from "./study-file.js";

export interface StudyControl {
  /** Called at the start, and whenever a trial is asked for or ends. */
  onChange(study: OpenStudy): void;
  onWarning(message: string): void;
  /** Stops the study and its jobs. */
  readonly signal: AbortSignal;
}

/** Runs a study file until its budget is spent, from wherever its journal left off. */
export async function runStudyFile(file: StudyFile, control: StudyControl): Promise<OpenStudy> {
  if (process.platform === "win32")
    throw new AerokrigError(
      "solver-failed",
      "A study file needs process groups, which Windows lacks. Use WSL, or optimize() in the library.",
    );
  const journal = await openJournal(file.paths.journal, file.problem);
  try {
    const study = restore(file, journal);
    const bench: Bench = {
      file,
      journal,
      executors: { local: localExecutor(file), slurm: slurmExecutor(file, control.onWarning) },
      interpret: (result) => study.interpret(result),
      warn: control.onWarning,
    };
    const warned = new Set<string>();
    const onResults = (): void => {
      for (const warning of study.warnings ?? []) {
        if (!warned.has(warning)) control.onWarning(warning);
        warned.add(warning);
      }
      control.onChange(study);
    };
    onResults();
    await runStudy(study, {
      parallel: file.parallel,
      signal: control.signal,
      run: (trial, stop, halt) => {
        // Each running trial listens, and Node warns from ten up.
        setMaxListeners(0, halt, stop);
        return evaluate(bench, trial, { halt, stop });
      },
      onHalt: (error, running) => {
        const jobs = running.filter(({ id }) => journal.entries[id - 1].job).length;
        if (jobs > 0)
          control.onWarning(
            `The study will stop once it has the results of ${counted(jobs, "running job")}, which Ctrl-C would cancel. ${Object(error).message}`,
          );
      },
      onAsked: async (trial) => {
        await journal.append({ event: "asked", ...trial });
        control.onChange(study);
      },
      onTold: onResults,
    });
    return study;
  } catch (error) {
    if (error instanceof AerokrigError && error.code === "solver-failed") await reopen(journal);
    if (!(error instanceof Error && "syscall" in error)) throw error;
    throw new AerokrigError(
      "file-access",
      `The study cannot keep its records: ${error.message}. Mend that, and run it again to resume.`,
    );
  } finally {
    await journal.close();
  }
}

/** The goal may have changed, so each result is judged again for whether it has what is needed. */
function restore({ problem, paths }: StudyFile, { entries }: Journal): OpenStudy {
  const judge = new OpenStudy(problem);
  const trials = entries.map(({ trial, outcome }): Trial | Evaluation => ({
    ...trial,
    ...(outcome?.outputs ? judge.interpret(outcome.outputs) : outcome),
  }));
  const study = new OpenStudy(problem, trials);
  const { told } = study;
  const useless = told.find(
    ({ id, level }) =>
      entries[id - 1].outcome?.outputs && !told.some((one) => one.level === level && one.outputs),
  );
  if (useless)
    throw new AerokrigError(
      "invalid-study",
      `${paths.journal}: no result of level ${useless.level} serves the study as it now stands. Of evaluation ${useless.id}: ${useless.failure} Restore the study file, or move the journal away to start afresh.`,
    );
  return study;
}

/** The failures of a solver that has never worked say nothing of their designs, which are to be run again. */
async function reopen(journal: Journal): Promise<void> {
  const working = new Set(
    journal.entries.filter(({ outcome }) => outcome?.outputs).map(({ trial }) => trial.level),
  );
  const ids = journal.entries
    .filter(({ trial, outcome }) => outcome && !working.has(trial.level))
    .map(({ trial }) => trial.id);
  if (ids.length > 0) await journal.append({ event: "reopened", ids });
}
