import type { Pause } from "../gp/work.js";
import { forEach, type Work } from "../gp/work.js";

// A small fit has no algebra worth splitting, but its outputs and restarts are independent. So several
// threads run the same fit, and each costly step is done by whichever reaches it first. A step's result
// does not depend on who computes it, and so neither does the fit's.

/** Where threads leave the results of steps for one another. */
export interface SharedResults {
  /** A step's result, if it is there. */
  read(key: string): { readonly result: unknown } | undefined;
  /** Whether this thread is to do a step. */
  claim(key: string): boolean;
  publish(key: string, result: unknown): void;
}

/** A line of steps that follow one another. Every thread gives it the same name. */
interface Branch {
  readonly results: SharedResults;
  readonly name: string;
  /** Whether this is the thread whose result is wanted. */
  readonly isLead: boolean;
  readonly hasSiblings: boolean;
  steps: number;
}

let current: Branch | undefined;

function* within<T>(branch: Branch | undefined, work: Work<T>): Work<T> {
  for (;;) {
    const outer = current;
    let step: IteratorResult<Pause, T>;
    current = branch;
    try {
      step = work.next();
    } finally {
      current = outer;
    }
    if (step.done) return step.value;
    yield step.value;
  }
}

/** Runs work that other threads are running too. */
export function withSharedResults<T>(
  results: SharedResults,
  isLead: boolean,
  work: Work<T>,
): Work<T> {
  return within({ results, name: "", isLead, hasSiblings: false, steps: 0 }, work);
}

/** Past this many sites, a step is quicker on the lead, whose algebra has threads of its own. */
export const MOST_SHARED_SITES = 600;

/** A step on so many sites, whose result is plain data. `label` must tell it from any step that would give another. */
export function* sharedStep<T>(label: string, sites: number, work: Work<T>): Work<T> {
  const branch = current;
  if (!branch) return yield* work;
  const { results } = branch;
  const key = `${branch.name}/${branch.steps++} ${sites} ${label}`;
  const mayClaim = branch.isLead || (branch.hasSiblings && sites <= MOST_SHARED_SITES);
  for (;;) {
    const found = results.read(key);
    if (found) return found.result as T;
    if (mayClaim && results.claim(key)) break;
    yield "waiting";
  }
  const result = yield* within(undefined, work);
  results.publish(key, result);
  return result;
}

/** Like {@link forEach}, for items that share no state. While one waits for another thread, the next goes on. */
export function* sideBySide<Item, T>(
  items: readonly Item[],
  work: (item: Item) => Work<T>,
): Work<T[]> {
  const outer = current;
  if (!outer || items.length < 2) return yield* forEach(items, work);
  const name = `${outer.name}/${outer.steps++}`;
  const open = new Map(
    items.map((item, k) => [
      k,
      within({ ...outer, name: `${name}.${k}`, hasSiblings: true, steps: 0 }, work(item)),
    ]),
  );
  const finished: T[] = [];
  while (open.size > 0) {
    let hasMoved = false;
    for (const [k, branch] of open) {
      let step = branch.next();
      for (; !step.done && step.value !== "waiting"; step = branch.next()) {
        hasMoved = true;
        yield;
      }
      if (!step.done) continue;
      [finished[k], hasMoved] = [step.value, true];
      open.delete(k);
    }
    if (!hasMoved) yield "waiting";
  }
  return finished;
}
