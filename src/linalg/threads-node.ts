import { availableParallelism } from "node:os";
import { getEnvironmentData, setEnvironmentData, Worker } from "node:worker_threads";
import { CLOSED, LOADING, LOADING_GATE } from "./backends/binding-node.js";
import type { ModuleThread } from "./threads-web.js";

export { deserialize as unpack, serialize as pack } from "node:v8";
export type { ModuleThread };

/** How many threads can run at once. */
export function coreCount(): number {
  return availableParallelism();
}

/** The longest that an exit waits for threads that are loading a library, in milliseconds. */
const LONGEST_WAIT = 2000;

/** koffi aborts the process if a thread is stopped while it looks for a routine, so an exit waits for those that are. */
function guardExit(): void {
  if (getEnvironmentData(LOADING_GATE)) return;
  const gate = new Int32Array(new SharedArrayBuffer(8));
  setEnvironmentData(LOADING_GATE, gate);
  process.once("exit", () => {
    Atomics.store(gate, CLOSED, 1);
    const end = Date.now() + LONGEST_WAIT;
    while (Atomics.load(gate, LOADING) > 0 && Date.now() < end) Atomics.wait(gate, CLOSED, 1, 1);
  });
}

/** Runs the source of a function, on `data` and `createRequire`, in a thread that does not keep the process alive. */
export function startThread(source: string, data: unknown): void {
  const code = `Promise.all([import("node:worker_threads"), import("node:module")])
    .then(([{ workerData }, { createRequire }]) => (${source})(workerData, createRequire));`;
  try {
    guardExit();
    const worker = new Worker(code, { eval: true, workerData: data, execArgv: [] });
    worker.on("error", () => {}).unref();
  } catch {
    // Threads may be forbidden. A helper that never starts claims no task, so the caller does them.
  }
}

export const HAS_MODULE_THREADS: boolean = true;

/** Starts a thread that hands each message, in turn, to a module's `serve`. `onLoss` is called if it cannot start, or dies. */
export function startModuleThread(url: string, onLoss: () => void): ModuleThread {
  const code = `import("node:worker_threads").then(async ({ parentPort, workerData }) => {
    const { serve } = await import(workerData);
    let queue;
    parentPort.on("message", (message) => { queue = Promise.resolve(queue).then(() => serve(message)); });
  });`;
  try {
    guardExit();
    const worker = new Worker(code, { eval: true, workerData: url, execArgv: [] });
    worker.on("error", onLoss).on("exit", onLoss).unref();
    return { send: (message) => worker.postMessage(message) };
  } catch {
    onLoss();
    return { send: () => {} };
  }
}
