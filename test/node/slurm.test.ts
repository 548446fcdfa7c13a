import { afterEach, expect, test, vi } from "vitest";
import { Slurm } from "../../src/node/slurm/client.js";
import { call } from "../../src/node/slurm/commands.js";
import { classify } from "../../src/node/slurm/refusals.js";
import { FAILED, POLICY } from "./slurm-support.js";

vi.mock("../../src/node/slurm/commands.js", () => ({ call: vi.fn() }));
afterEach(() => void vi.useRealTimers());

// The sentences are Slurm's own.
test.each([
  [`sbatch: error: QOSMaxSubmitJobPerUserLimit\n${POLICY}`, "full"],
  [`sbatch: error: AssocGrpSubmitJobsLimit\n${POLICY}`, "full"],
  [`sbatch: error: MaxSubmitJobsPerAccount\n${POLICY}`, "full"],
  [`sbatch: error: QOSMaxWallDurationPerJobLimit\n${POLICY}`, "final"],
  [POLICY, "unnamed-limit"],
  [`${FAILED} Controller is in standby mode, try a different controller`, "busy"],
  [`${FAILED} Unable to create job record, try again`, "busy"],
  [`${FAILED} Resource temporarily unavailable`, "busy"],
  [`${FAILED} System submissions disabled`, "busy"],
  [`${FAILED} Required partition not available (inactive or drain)`, "busy"],
  [`${FAILED} Unable to contact slurm controller (receive failure)`, "unanswered"],
  [`${FAILED} Zero Bytes were transmitted or received`, "unanswered"],
  [`${FAILED} Unexpected message received`, "unanswered"],
  [`${FAILED} Invalid job array specification`, "array"],
  [`${FAILED} Requested node configuration is not available`, "final"],
  [`sbatch: error: Name an account and try again\n${FAILED} Unspecified error`, "final"],
])("%j is %s", (fault, kind) => {
  expect(classify(fault)).toBe(kind);
});

/** Submits and watches a job every second on a false clock. Gives the seconds at which `squeue` was called. */
async function simulate(seconds: number, each: (slurm: Slurm) => void = () => {}) {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
  const start = performance.now();
  const [times, warnings]: [number[], string[]] = [[], []];
  vi.mocked(call).mockImplementation(async (program) => {
    if (program === "squeue") times.push((performance.now() - start) / 1000);
    return { output: program === "squeue" ? "1|PENDING|job0|Priority\n" : "1\n" };
  });
  const slurm = new Slurm((message) => void warnings.push(message));
  for (let second = 0; second < seconds; second++) {
    const [name, { signal }] = [`job${second}`, new AbortController()];
    await slurm.submit({ name, script: "", options: [], cwd: "." }, signal);
    slurm.watch(name, signal);
    each(slurm);
    await vi.advanceTimersByTimeAsync(1000);
  }
  return { times, warnings };
}

test("submissions do not quicken the polls", async () => {
  expect((await simulate(130)).times).toEqual([5, 15, 35, 65, 95, 125]);
});

test("however many jobs fail, polls are five seconds apart", async () => {
  expect((await simulate(20, (slurm) => slurm.hurry())).times).toEqual([1, 6, 11, 16]);
});

test("an ordinary wait is mentioned after an hour", async () => {
  expect((await simulate(3700)).warnings).toEqual(["Slurm job 1 is waiting: Priority."]);
});
