import { expect, test } from "vitest";
import { SharedMemory } from "../../src/fit/workers/shared-memory.js";
import { complete } from "../../src/gp/work.js";
import { sharedStep, sideBySide, withSharedResults } from "../../src/training/sharing.js";

/** Three outputs, each with two restarts and then a step that needs both. `done` gets the steps that this thread made. */
function job(done, sites = 10) {
  function* slow(name, value) {
    yield;
    yield;
    done.push(name);
    return Float64Array.of(value);
  }
  const step = (name, value) => sharedStep(name, sites, slow(name, value));
  return sideBySide([1, 2, 3], function* (output) {
    const [a, b] = yield* sideBySide([10, 20], (start) =>
      step(`${output} from ${start}`, output * start),
    );
    return (yield* step(`${output} last`, a[0] + b[0]))[0];
  });
}

/** Runs a lead and a replica in alternate steps, until the lead ends. */
function together(sites, onTurn = (_turn, _results) => {}) {
  const [results, byLead, byReplica] = [new SharedMemory(), [], []];
  const lead = withSharedResults(results, true, job(byLead, sites));
  const replica = withSharedResults(new SharedMemory(results.memory), false, job(byReplica, sites));
  for (let turn = 0; turn < 1000; turn++) {
    onTurn(turn, results);
    if (!results.isClosed) replica.next();
    const step = lead.next();
    if (step.done) return { result: step.value, byLead, byReplica };
  }
  throw new Error("The lead never ended.");
}

test("two threads do each step once between them, and get what one does", () => {
  const all = [];
  expect(complete(job(all))).toEqual([30, 60, 90]);
  const { result, byLead, byReplica } = together(10);
  expect(result).toEqual([30, 60, 90]);
  expect([...byLead, ...byReplica].sort()).toEqual(all.sort());
  expect(Math.min(byLead.length, byReplica.length)).toBeGreaterThanOrEqual(4);
});

test("a large step is left to the lead", () => {
  expect(together(5000)).toMatchObject({ result: [30, 60, 90], byReplica: [] });
});

test("the lead takes over the step of a replica that is lost", () => {
  const { result, byLead } = together(10, (turn, results) => turn === 1 && results.close());
  expect([result, byLead.length]).toEqual([[30, 60, 90], 9]);
});
