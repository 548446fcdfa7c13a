/**
 * A long computation that pauses between steps, yielding the share of it that is done. Whoever
 * drives it can report progress, let other tasks run, or stop. No scratch scope is open at a pause.
 */
export type Work<T> = Generator<number, T, void>;

/** Runs `work` as the stretch from `from` to `to` of a larger one. */
export function* stretch<T>(from: number, to: number, work: Work<T>): Work<T> {
  for (let step = work.next(); ; step = work.next()) {
    if (step.done) return step.value;
    yield from + (to - from) * step.value;
  }
}

/** Does some work for each item in turn, giving each an equal stretch. */
export function* forEach<Item, T>(
  items: readonly Item[],
  work: (item: Item, index: number) => Work<T>,
): Work<T[]> {
  const results: T[] = [];
  for (const [k, item] of items.entries()) {
    results.push(yield* stretch(k / items.length, (k + 1) / items.length, work(item, k)));
  }
  return results;
}

/** A computation of one step. */
export function* oneStep<T>(compute: () => T): Work<T> {
  yield 0;
  return compute();
}

/** Runs work to its end without pausing. */
export function complete<T>(work: Work<T>): T {
  for (let step = work.next(); ; step = work.next()) {
    if (step.done) return step.value;
  }
}
