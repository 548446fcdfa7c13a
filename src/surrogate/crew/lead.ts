import { HAS_MODULE_THREADS, type ModuleThread, startModuleThread } from "#threads";
import { isWaiting, MOST_SHARED_SITES, onBoard } from "../../gp/sharing.js";
import type { Work } from "../../gp/work.js";
import { backend, sum, threadCount, withThreads } from "../../linalg/index.js";
import { requestedMethods } from "../methods.js";
import type { Job } from "../training/job.js";
import { SharedBoard } from "./board.js";
import { type Order, REPLICA_MODULE } from "./replica.js";

/** Milliseconds of small fits in this process before replicas start. One takes about half as long to load. */
const WORTH_STARTING = 1000;
/** Each holds its own copy of the library, and few fits have more steps to share. */
const MOST_REPLICAS = 7;
/** The longest that the caller's thread is blocked, in milliseconds. */
const LONGEST_WAIT = 20;

const replicas: ModuleThread[] = [];
let spent = 0;
let leading: SharedBoard | undefined;
/** Where threads cannot load the library, as in some bundles, they are not tried again. */
let isBroken = !HAS_MODULE_THREADS;

/** Whether a fit's cores are better spent on outputs and restarts than within its algebra. */
function isSmall({ runs, settings }: Job): boolean {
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
    typeof settings.inducing !== "object" &&
    requestedMethods(settings, runs.length).every(
      (method) => method === "auto" || method === "exact",
    )
  );
}

function recruit(job: Job, board: SharedBoard, count: number): void {
  const { onProgress: _, signal: __, ...settings } = job.settings;
  const order: Order = { job: { ...job, settings }, memory: board.memory };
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
export async function withCrew<T>(
  job: Job,
  work: Work<T>,
  drive: (work: Work<T>) => Promise<T>,
): Promise<T> {
  const threads = withThreads(job.settings.threads, threadCount);
  if (threads < 2 || leading || isBroken || !backend().isThreadSafe || !isSmall(job))
    return drive(work);
  const board = new SharedBoard();
  function* lead(): Work<T> {
    const shared = onBoard(board, true, work);
    for (let isAlone = true, fraction = 0; ; ) {
      if (isAlone && spent > WORTH_STARTING) {
        recruit(job, board, Math.min(threads - 1, MOST_REPLICAS));
        isAlone = false;
      }
      const [seen, started] = [board.changes, performance.now()];
      const step = withThreads(Math.max(1, threads - board.busy), () => shared.next());
      spent += performance.now() - started;
      if (step.done) return step.value;
      if (isWaiting(step.value)) board.wait(seen, LONGEST_WAIT);
      else fraction = step.value;
      yield fraction;
    }
  }
  leading = board;
  try {
    return await drive(lead());
  } finally {
    board.close();
    leading = undefined;
  }
}
