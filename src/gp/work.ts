import { withThreads } from "../linalg/index.js";

/** What work yields: nothing, or that every step left to it is being done by another thread. */
export type Pause = undefined | "waiting";

/**
 * A long computation that pauses between steps, so that whoever drives it can report progress, let
 * other tasks run, or stop. No scratch scope is open at a pause.
 */
export type Work<T> = Generator<Pause, T, void>;

/** Does some work for each item in turn. */
export function* forEach<Item, T>(
  items: readonly Item[],
  work: (item: Item, index: number) => Work<T>,
): Work<T[]> {
  const results: T[] = [];
  for (const [k, item] of items.entries()) results.push(yield* work(item, k));
  return results;
}

/** A computation of one step. */
export function* oneStep<T>(compute: () => T): Work<T> {
  yield;
  return compute();
}

/** Runs work to its end without pausing. */
export function complete<T>(work: Work<T>): T {
  for (let step = work.next(); ; step = work.next()) {
    if (step.done) return step.value;
  }
}

/** How a caller limits and stops work. */
export interface Control {
  readonly threads?: number;
  readonly signal?: AbortSignal;
}

/** The longest time, in milliseconds, between calls of `report` and looks at the signal. */
const PAUSE_EVERY = 50;

/** Runs work to its end, pausing now and then so that timers, messages and aborts get through. */
export async function drive<T>(
  work: Work<T>,
  { threads, signal }: Control,
  report?: () => void,
): Promise<T> {
  report?.();
  for (let paused = performance.now(); ; ) {
    signal?.throwIfAborted();
    const step = withThreads(threads, () => work.next());
    if (step.done) return step.value;
    if (performance.now() - paused < PAUSE_EVERY) continue;
    report?.();
    await new Promise((resume) => setTimeout(resume, 0));
    paused = performance.now();
  }
}
