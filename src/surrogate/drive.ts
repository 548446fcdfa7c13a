import type { Work } from "../gp/work.js";
import { withThreads } from "../linalg/index.js";
import type { Settings } from "./options.js";

/** The longest stretch, in milliseconds, between reports of progress and looks at the signal. */
const PAUSE_EVERY = 50;

/** Runs work to its end, pausing now and then so that timers, messages and aborts get through. */
export async function drive<T>(
  work: Work<T>,
  { threads, signal }: Pick<Settings, "threads" | "signal">,
  report: (fraction: number) => void,
): Promise<T> {
  let fraction = 0;
  report(fraction);
  for (let paused = performance.now(); ; ) {
    signal?.throwIfAborted();
    const step = withThreads(threads, () => work.next());
    if (step.done) return step.value;
    fraction = Math.max(fraction, step.value);
    if (performance.now() - paused < PAUSE_EVERY) continue;
    report(fraction);
    await new Promise((resume) => setTimeout(resume, 0));
    paused = performance.now();
  }
}
