/** A job, or one task of an array, as the queue lists it. */
export interface Listed {
  readonly id: string;
  readonly state: string;
  readonly name: string;
  /** Why it is not running. */
  readonly reason: string;
}

/** Why Slurm ended a job. */
export interface Cause {
  /** Follows "The job". */
  readonly text: string;
  /** Whether it was the cluster's doing, and so says nothing of the work. */
  readonly isLoss: boolean;
}

/** How often work that the cluster has lost is sent again. */
export const RERUNS = 4;

/** By the job's last state. */
export const CAUSES: Readonly<Record<string, Cause | undefined>> = {
  CANCELLED: { text: "was cancelled", isLoss: false },
  TIMEOUT: { text: "reached its time limit", isLoss: false },
  DEADLINE: { text: "reached its deadline", isLoss: false },
  OUT_OF_MEMORY: { text: "ran out of memory", isLoss: false },
  NODE_FAIL: { text: "lost its node", isLoss: true },
  BOOT_FAIL: { text: "was given a node that did not boot", isLoss: true },
  PREEMPTED: { text: "was preempted", isLoss: true },
};

const LOGGED_STATES: Readonly<Record<string, string>> = {
  "TIME LIMIT": "TIMEOUT",
  PREEMPTION: "PREEMPTED",
  "NODE FAILURE": "NODE_FAIL",
};

/** The state that Slurm noted in a job's log as it ended the job. The log outlasts the queue's memory. */
export function stateInLog(log: string): string | undefined {
  const notes = [...log.matchAll(/\*\*\* JOB .* CANCELLED AT \S+(?: DUE TO ([A-Z ]*[A-Z]))?/g)];
  return LOGGED_STATES[notes.at(-1)?.[1] ?? ""];
}

/** Any other state, such as pending, suspended or requeued, may still lead to a result. */
export function isOver({ state }: Listed): boolean {
  return state === "COMPLETED" || state === "FAILED" || state in CAUSES;
}

const WAITING = /^(PENDING|SUSPENDED|STOPPED|SPECIAL_EXIT|\w+_HOLD)$/;
const ORDINARY =
  /^(None|Priority|Resources|WaitingForScheduling|BeginTime|Prolog|Cleaning|JobArrayTaskLimit)$/;
const HELD = /held|_HOLD|SPECIAL_EXIT/i;
const IMPOSSIBLE =
  /^(Partition(Config|\w+Limit)|BadConstraints|DependencyNeverSatisfied|Invalid|\w+NotAllowed|QOSMin|(QOS|Assoc)Max\w+Per(Job|Node))/;

/** Why a job is not running. */
export interface Delay {
  /** In Slurm's words. */
  readonly reason: string;
  /** Whether it is only waiting for its turn. */
  readonly isOrdinary: boolean;
  /** What the user must do, if the job will not start by itself. */
  readonly advice?: string;
}

export function delayOf({ state, reason: given }: Listed): Delay | undefined {
  if (!WAITING.test(state)) return undefined;
  const reason = state === "PENDING" ? given : given === "None" ? state : `${state}, ${given}`;
  const advice = HELD.test(reason)
    ? 'A held job starts only after "scontrol release".'
    : IMPOSSIBLE.test(reason)
      ? 'Such a job cannot start as it is. Change it with "scontrol update", or stop and mend the sbatch options.'
      : undefined;
  return { reason, isOrdinary: ORDINARY.test(reason), advice };
}
