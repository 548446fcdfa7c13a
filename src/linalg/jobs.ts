import { systemLibraries } from "#libraries";
import { coreCount, startThread } from "#threads";
import type { Foreign, Libraries } from "./backends/libraries-none.js";
import { binary } from "./binary.generated.js";
import { allocate, heapMemory, scope } from "./heap.js";

const KERNELS = [
  "productTask",
  "solveTask",
  "choleskyTask",
  "radialFillTask",
  "radialSumsTask",
  "rowDotsTask",
  "scaleRowsTask",
  "reflectorTask",
  "symmetricTimesTask",
  "partnerTask",
  "implicitQlTask",
  "secularRootsTask",
  "secularWeightsTask",
  "secularVectorsTask",
  "foreignTask",
] as const;
export type KernelName = (typeof KERNELS)[number];
type Kernels = Record<KernelName, (...args: number[]) => void>;

/** Independent tasks of one kernel. Results never depend on which thread does which task. */
export interface ParallelJob {
  readonly kernel: KernelName;
  readonly tasks: number;
  /** Rough floating-point operations in all, to judge whether threads pay. */
  readonly cost: number;
  /** Numbers of private scratch space that a task needs. */
  readonly workspace: number;
  readonly args: readonly number[];
}

/** Smaller jobs finish before a sleeping thread wakes. */
const SHARED_JOB_COST = 1e6;
/** Threads start only after this much work, so that a tiny fit does not pay for them. */
const START_THREADS_COST = 3e8;

const CONTROL_ADDRESS = 32768;
const JOB_ADDRESS = CONTROL_ADDRESS + 64;
const [UNCLAIMED, UNFINISHED, THREADS, FAILED] = [0, 1, 2, 3];

/**
 * A helper's whole life, as text so that no bundler rewrites it. A claimed task holds its job open,
 * so the job's description (kernel, tasks, workspace, its size, arguments) is read after the claim.
 */
const HELPER = `({ module, memory, id, names, system }, createRequire, bind) => {
  const { exports } = new WebAssembly.Instance(module, { env: { memory } });
  const kernels = { ...exports, ...bind?.(memory, system, createRequire) };
  const control = new Int32Array(memory.buffer, ${CONTROL_ADDRESS}, 4);
  const job = new Float64Array(memory.buffer, ${JOB_ADDRESS}, 24);
  for (let idle = 0; ; ) {
    const threads = Atomics.load(control, ${THREADS});
    const left = Atomics.load(control, ${UNCLAIMED});
    if (id >= threads) Atomics.wait(control, ${THREADS}, threads);
    else if (left === 0) {
      if (++idle > 20000) Atomics.wait(control, ${UNCLAIMED}, 0);
    } else if (Atomics.compareExchange(control, ${UNCLAIMED}, left, left - 1) === left) {
      idle = 0;
      try {
        kernels[names[job[0]]](job[1] - left, job[2] + id * job[3], ...job.subarray(4));
      } catch {
        Atomics.store(control, ${FAILED}, 1);
      }
      if (Atomics.sub(control, ${UNFINISHED}, 1) === 1) Atomics.notify(control, ${UNFINISHED});
    }
  }
}`;

interface Machine {
  /** A `WebAssembly.Module`. */
  readonly module: object;
  readonly kernels: Kernels;
  readonly control: Int32Array;
  readonly job: Float64Array;
  readonly system?: Libraries & Foreign;
}

let machine: Machine | undefined;
let cores: number | undefined;
let limit = Number.POSITIVE_INFINITY;
let helpers = 0;
let costSoFar = 0;

function load(): Machine {
  const memory = heapMemory() as WebAssembly.Memory;
  const module = new WebAssembly.Module(Uint8Array.from(atob(binary), (c) => c.charCodeAt(0)));
  const { exports } = new WebAssembly.Instance(module, { env: { memory } });
  const libraries = systemLibraries();
  const system = libraries && { ...libraries, ...libraries.bind(memory) };
  return {
    module,
    system,
    kernels: { ...exports, foreignTask: system?.foreignTask } as Kernels,
    control: new Int32Array(memory.buffer, CONTROL_ADDRESS, 4),
    job: new Float64Array(memory.buffer, JOB_ADDRESS, 24),
  };
}

/** The system's libraries, none of which is loaded yet. */
export function foreign(): Machine["system"] {
  machine ??= load();
  return machine.system;
}

/** How many threads a large job uses now. */
export function threadCount(): number {
  cores ??= coreCount();
  return Math.min(cores, limit);
}

/** Runs `work` on at most `threads` threads, or on every core. */
export function withThreads<T>(threads: number | undefined, work: () => T): T {
  const before = limit;
  limit = threads ?? before;
  try {
    return work();
  } finally {
    limit = before;
  }
}

/** Does every task of a job, and returns when all are done. */
export function run(job: ParallelJob): void {
  machine ??= load();
  const current = machine;
  const large = job.tasks > 1 && job.cost > SHARED_JOB_COST && threadCount() > 1;
  if (large) costSoFar += job.cost;
  scope(() => {
    if (large && costSoFar > START_THREADS_COST) return share(current, job);
    const workspace = allocate(job.workspace).byteOffset;
    const kernel = current.kernels[job.kernel];
    for (let task = 0; task < job.tasks; task++) kernel(task, workspace, ...job.args);
  });
}

function share(
  { module, kernels, control, job: description, system }: Machine,
  job: ParallelJob,
): void {
  const threads = threadCount();
  if (Atomics.exchange(control, THREADS, threads) !== threads) Atomics.notify(control, THREADS);
  while (helpers < threads - 1) {
    const { source, data } = system?.binding ?? {};
    startThread(`(data, createRequire) => (${HELPER})(data, createRequire, ${source})`, {
      module,
      memory: heapMemory(),
      id: ++helpers,
      names: KERNELS,
      system: data,
    });
  }
  const size = Math.ceil(job.workspace / 8) * 8;
  const workspace = allocate(size * (helpers + 1)).byteOffset;
  description.set([KERNELS.indexOf(job.kernel), job.tasks, workspace, size * 8, ...job.args]);
  Atomics.store(control, UNFINISHED, job.tasks);
  Atomics.store(control, UNCLAIMED, job.tasks);
  Atomics.notify(control, UNCLAIMED);

  for (let left = job.tasks; left > 0; left = Atomics.load(control, UNCLAIMED)) {
    if (Atomics.compareExchange(control, UNCLAIMED, left, left - 1) !== left) continue;
    try {
      kernels[job.kernel](job.tasks - left, workspace, ...job.args);
    } catch {
      Atomics.store(control, FAILED, 1);
    }
    Atomics.sub(control, UNFINISHED, 1);
  }
  for (let spins = 0, open = 1; open > 0; spins++) {
    open = Atomics.load(control, UNFINISHED);
    if (open > 0 && spins > 20000) Atomics.wait(control, UNFINISHED, open);
  }
  if (Atomics.exchange(control, FAILED, 0)) throw new Error(`The ${job.kernel} kernel trapped.`);
}
