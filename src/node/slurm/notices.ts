import { PACE } from "./pace.js";
import { type Delay, delayOf, type Listed } from "./states.js";

/** Job numbers that one notice lists. */
const SHOWN = 5;

/** Tells the user why nothing is happening, without saying the same at every poll. */
export class Notices {
  readonly #warn: (message: string) => void;
  /** When each subject was last raised. */
  readonly #raised = new Map<string, number>();
  /** When each waiting job was first seen to wait, by its name. */
  #waitingSince = new Map<string, number>();

  constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  tell(message: string): void {
    if (this.#isNews(message)) this.#warn(message);
  }

  /** Gives Slurm's reasons for those of the jobs that wait, in one notice for each reason. */
  explain(jobs: readonly Listed[]): void {
    const now = performance.now();
    const waitingSince = new Map<string, number>();
    const groups = new Map<string, { delay: Delay; members: Listed[] }>();
    for (const job of jobs) {
      const delay = delayOf(job);
      if (!delay) continue;
      const since = this.#waitingSince.get(job.name) ?? now;
      waitingSince.set(job.name, since);
      if (delay.isOrdinary && now - since < PACE.reminder) continue;
      const group = groups.get(delay.reason) ?? { delay, members: [] };
      group.members.push(job);
      groups.set(delay.reason, group);
    }
    this.#waitingSince = waitingSince;

    for (const { delay, members } of groups.values()) {
      const { reason, advice } = delay;
      // Each job that needs the user's hand is news. A reason's tail may be a changing list of nodes.
      const subjects = advice ? members.map(({ name }) => name + reason) : [reason.split(":")[0]];
      if (subjects.filter((subject) => this.#isNews(subject)).length === 0) continue;
      const ids = members.slice(0, SHOWN).map(({ id }) => id);
      const more = members.length > SHOWN ? ` and ${members.length - SHOWN} more` : "";
      const who = ids.length > 1 ? `jobs ${ids.join(", ")}${more} are` : `job ${ids[0]} is`;
      this.#warn(`Slurm ${who} waiting: ${reason}.${advice ? ` ${advice}` : ""}`);
    }
  }

  #isNews(subject: string): boolean {
    const [now, last] = [performance.now(), this.#raised.get(subject)];
    if (last !== undefined && now - last < PACE.reminder) return false;
    this.#raised.set(subject, now);
    return true;
  }
}
