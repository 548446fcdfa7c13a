import { HAS_MODULE_THREADS, type ModuleThread, startModuleThread } from "#threads";
import type { Work } from "../../gp/work.js";
import { backend, sum, threadCount, withThreads } from "../../linalg/index.js";
import { requestedMethods } from "../../selection/method.js";
import { MOST_SHARED_SITES, withSharedResults } from "../../training/sharing.js";
import type { FitJob } from "../train.js";
import { type Order, REPLICA_MODULE } from "./replica.js";
import { SharedMemory } from "./shared-memory.js";

/** Milliseconds of small fits in this process before replicas start. One takes about half as long to load. */
const WORTH_STARTING = 1000;
/** Each holds its own copy of the library, and few fits have more steps to share. */
const MOST_REPLICAS = 7;
/** The longest that the caller's thread is blocked, in milliseconds. */
const LONGEST_WAIT = 20;

const replicas: ModuleThread[] = [];
let spent = 0;
let leading: SharedMemory | undefined;
/** Where threads cannot load the library, as in some bundles, they are not tried again. */
let isBroken = !HAS_MODULE_THREADS;

/** Whether a fit's cores are better spent on outputs and restarts than within its algebra. */
function isSmall({ runs, settings }: FitJob): boolean {
  const sites = runs.flatMap(({ outputs }) =>
    outputs.map((output) =>
      sum(
        [output, ...output.slopes].map(
          (column) => column?.values.filter(Number.isFinite).length ?? 0,
        ),
      ),
    ),
  );
  return (
    sites.every((count) => count <= MOST_SHARED_SITES) &&
    // A user's function or table may not survive the copy to another thread.
    !settings.indirect.evaluate &&
    !settings.catalogue &&
    typeof settings.inducing !== "object" &&
    requestedMethods(settings, runs.length).every(
      (method) => method === "auto" || method === "exact",
    )
  );
}

function startReplicas(job: FitJob, shared: SharedMemory, count: number): void {
  const { onProgress: _, signal: __, ...settings } = job.settings;
  const order: Order = { job: { ...job, settings }, memory: shared.memory };
  const lose = (): void => {
    isBroken = true;
    leading?.close();
  };
  for (let k = 0; k < count && !isBroken; k++) {
    replicas[k] ??= startModuleThread(REPLICA_MODULE, lose);
    replicas[k].send(order);
  }
}

/** Runs `drive` on a job's work, with the help of replicas if it is a small one. */
export async function withWorkers<T>(
  job: FitJob,
  work: Work<T>,
  drive: (work: Work<T>) => Promise<T>,
): Promise<T> {
  const threads = withThreads(job.settings.threads, threadCount);
  if (threads < 2 || leading || isBroken || !backend().isThreadSafe || !isSmall(job))
    return drive(work);
  const shared = new SharedMemory();
  function* lead(): Work<T> {
    const steps = withSharedResults(shared, true, work);
    for (let isAlone = true; ; ) {
      if (isAlone && spent > WORTH_STARTING) {
        startReplicas(job, shared, Math.min(threads - 1, MOST_REPLICAS));
        isAlone = false;
      }
      const [seen, started] = [shared.changes, performance.now()];
      const step = withThreads(Math.max(1, threads - shared.busy), () => steps.next());
      spent += performance.now() - started;
      if (step.done) return step.value;
      if (step.value === "waiting") shared.wait(seen, LONGEST_WAIT);
      yield;
    }
  }
  leading = shared;
  try {
    return await drive(lead());
  } finally {
    shared.close();
    leading = undefined;
  }
}
