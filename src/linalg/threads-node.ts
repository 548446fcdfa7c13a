import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";

/** How many threads can run at once. */
export function coreCount(): number {
  return availableParallelism();
}

/** Runs the source of a function, on `data`, in a thread that does not keep the process alive. */
export function startThread(source: string, data: unknown): void {
  const code = `import("node:worker_threads").then(({ workerData }) => (${source})(workerData));`;
  try {
    const worker = new Worker(code, { eval: true, workerData: data, execArgv: [] });
    worker.on("error", () => {}).unref();
  } catch {
    // Threads may be forbidden. A helper that never starts claims no task, so the caller does them.
  }
}
