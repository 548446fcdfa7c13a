import { AerokrigError } from "../errors.js";
import type { OpenStudy } from "./study.js";
import type { Evaluation, Outcome, Trial } from "./trials.js";

/** How a study's trials get run. */
export interface Runner {
  /** How many may run at once. */
  readonly parallel: number;
  /**
   * Runs one to its end. The study learns the outcome only once this resolves, and a rejection stops
   * the study. The signal is aborted if the study stops first.
   */
  run(trial: Trial, signal: AbortSignal): Promise<Outcome>;
  /** Called with each new trial before it is run. Trials that were pending at the start are only run. */
  onAsked?(trial: Trial): Promise<void>;
  onTold?(evaluation: Evaluation): void;
  readonly signal?: AbortSignal;
}

/** A level that has failed this often, and never succeeded, is broken. */
const HOPELESS = 6;

/** Asks and tells until the budget is spent. */
export async function runStudy(study: OpenStudy, runner: Runner): Promise<void> {
  const stop = new AbortController();
  const forward = (): void => stop.abort(runner.signal?.reason);
  runner.signal?.throwIfAborted();
  runner.signal?.addEventListener("abort", forward);
  const running = new Set<Promise<void>>();
  const start = (trial: Trial): void => {
    const run = runner
      .run(trial, stop.signal)
      .then((outcome) => {
        study.record(trial.id, outcome);
        runner.onTold?.({ ...trial, ...outcome });
        if (!outcome.outputs) refuseIfBroken(study, trial.level, HOPELESS);
      })
      .catch((error) => stop.abort(error))
      .finally(() => running.delete(run));
    running.add(run);
  };
  try {
    const waiting = study.pending;
    for (let isSpent = false; !isSpent || running.size > 0; ) {
      stop.signal.throwIfAborted();

      if (
        isSpent ||
        running.size >= runner.parallel ||
        (running.size > 0 && waiting.length === 0 && study.isWaiting)
      ) {
        await Promise.race(running);
        continue;
      }
      const resumed = waiting.shift();
      const [trial] = resumed ? [resumed] : await study.ask(1, stop.signal);
      isSpent = trial === undefined;
      if (trial && !resumed) await runner.onAsked?.(trial);
      if (trial && !stop.signal.aborted) start(trial);
    }
    stop.signal.throwIfAborted();
    refuseIfBroken(study, study.problem.costs.length - 1, 1);
  } catch (error) {
    stop.abort(error);
    await Promise.all(running);
    throw error;
  } finally {
    runner.signal?.removeEventListener("abort", forward);
  }
}

function refuseIfBroken({ history, problem }: OpenStudy, level: number, fewest: number): void {
  const own = history.filter((evaluation) => evaluation.level === level);
  if (own.length < fewest || own.some(({ outputs }) => outputs)) return;
  const which = problem.costs.length > 1 ? `The solver of level ${level}` : "The solver";
  throw new AerokrigError(
    "solver-failed",
    `${which} failed on ${own.length > 1 ? `every one of its first ${own.length} designs` : "its only design"}, so the study stops. On the last: ${own[own.length - 1].failure}`,
  );
}
