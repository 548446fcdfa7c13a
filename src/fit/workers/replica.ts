import { withThreads } from "../../linalg/index.js";
import { withSharedResults } from "../../training/sharing.js";
import { ProgressMeter } from "../progress.js";
import { type FitJob, startTrainer, train } from "../train.js";
import { SharedMemory } from "./shared-memory.js";

/** What a thread loads to become a replica. */
export const REPLICA_MODULE: string = import.meta.url;

export interface Order {
  readonly job: FitJob;
  readonly memory: SharedArrayBuffer;
}

/** Runs a fit that another thread leads, for the sake of the steps that it can do first. */
export async function serve({ job, memory }: Order): Promise<void> {
  const shared = new SharedMemory(memory);
  if (shared.isClosed) return;
  shared.addBusy(1);
  try {
    const work = withSharedResults(
      shared,
      false,
      train(await startTrainer(job, new ProgressMeter()), job),
    );
    while (!shared.isClosed) {
      const seen = shared.changes;
      const step = withThreads(1, () => work.next());
      if (step.done) return;
      if (step.value !== "waiting") continue;
      shared.addBusy(-1);
      shared.wait(seen, 1000);
      shared.addBusy(1);
    }
  } catch {
    // If the fault is the fit's, the lead will meet it too, and report it.
    shared.close();
  } finally {
    shared.addBusy(-1);
  }
}
