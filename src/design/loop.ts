import { AerokrigError } from "../errors.js";
import type { OpenStudy } from "./study.js";
import type { Evaluation, Outcome, Trial } from "./trials.js";

/** How a study's trials get run. */
export interface Runner {
  /** How many may run at once. */
  readonly parallel: number;
  /**
   * Runs one to its end. The study learns the outcome only once this resolves, and a rejection ends
   * the study. `halt` is aborted once nothing more is to be started, and `stop` once what is running
   * is to be ended too.
   */
  run(trial: Trial, stop: AbortSignal, halt: AbortSignal): Promise<Outcome>;
  /** Called with each new trial before it is run. Trials that were pending at the start are only run. */
  onAsked?(trial: Trial): Promise<void>;
  onTold?(evaluation: Evaluation): void;
  /**
   * With this, a fault in asking for a trial or in running one only halts the study: the trials that
   * are running go on and are recorded, and then the fault is thrown. Without it, they are stopped.
   */
  onHalt?(error: unknown, running: readonly Trial[]): void;
  readonly signal?: AbortSignal;
}

/** A level that has failed this often, and never succeeded, is broken. */
const HOPELESS = 6;

/** Asks and tells until the budget is spent. */
export async function runStudy(study: OpenStudy, runner: Runner): Promise<void> {
  const [halt, stop] = [new AbortController(), new AbortController()];
  const running = new Map<Trial, Promise<void>>();
  const stopAll = (reason: unknown): void => {
    halt.abort(reason);
    stop.abort(reason);
  };
  const fail = (error: unknown, culprit?: Trial): void => {
    if (!runner.onHalt) stopAll(error);
    if (halt.signal.aborted) return;
    halt.abort(error);
    runner.onHalt?.(
      error,
      [...running.keys()].filter((trial) => trial !== culprit),
    );
  };
  const start = (trial: Trial): void => {
    const tell = (outcome: Outcome): void => {
      study.record(trial.id, outcome);
      runner.onTold?.({ ...trial, ...outcome });
      if (!outcome.outputs) refuseIfBroken(study, trial.level, HOPELESS);
    };
    const run = runner
      .run(trial, stop.signal, halt.signal)
      .then(tell, (error) => fail(error, trial))
      .catch(stopAll)
      .finally(() => running.delete(trial));
    running.set(trial, run);
  };
  const forward = (): void => stopAll(runner.signal?.reason);
  runner.signal?.throwIfAborted();
  runner.signal?.addEventListener("abort", forward);
  try {
    const waiting = study.pending;
    for (let isSpent = false; !isSpent || running.size > 0; ) {
      halt.signal.throwIfAborted();

      if (
        isSpent ||
        running.size >= runner.parallel ||
        (running.size > 0 && waiting.length === 0 && study.isWaiting)
      ) {
        await Promise.race(running.values());
        continue;
      }
      const resumed = waiting.shift();
      const [trial] = resumed ? [resumed] : await study.ask(1, halt.signal);
      isSpent = trial === undefined;
      if (trial && !resumed) await runner.onAsked?.(trial);
      if (trial && !halt.signal.aborted) start(trial);
    }
    halt.signal.throwIfAborted();
    refuseIfBroken(study, study.problem.costs.length - 1, 1);
  } catch (error) {
    fail(error);
    await Promise.all(running.values());
    throw error;
  } finally {
    runner.signal?.removeEventListener("abort", forward);
  }
}

/** A solver that gives penalties is at work, so they do not count against it. */
function refuseIfBroken({ told, problem }: OpenStudy, level: number, fewest: number): void {
  const own = told.filter((evaluation) => evaluation.level === level);
  if (own.length < fewest || own.some(({ outputs }) => outputs)) return;
  const which = problem.costs.length > 1 ? `The solver of level ${level}` : "The solver";
  throw new AerokrigError(
    "solver-failed",
    `${which} failed on ${own.length > 1 ? `every one of its first ${own.length} designs` : "its only design"}, so the study stops. On the last: ${own[own.length - 1].failure}`,
  );
}
