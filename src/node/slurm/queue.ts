import { call } from "./commands.js";
import { PACE } from "./pace.js";
import type { Listed } from "./states.js";

/** Failures of `squeue` in a row before the user is told. */
const WARN_AFTER = 3;

/** Lists this user's jobs. One call of `squeue` serves all who wait, and none is made while nobody does. */
export class Queue {
  readonly #warn: (message: string) => void;
  readonly #onListing: (jobs: readonly Listed[]) => void;
  /** Those who wait for the next listing. */
  readonly #readers = new Set<(listing: Listed[] | Error) => void>();
  #timer: NodeJS.Timeout | undefined;
  #isPolling = false;
  #pause: number = PACE.listing.shortest;
  /** When the next call is to be made, and the soonest that it may be, by `performance.now()`. */
  #due: number | undefined;
  #soonest = 0;
  #failures = 0;

  constructor(warn: (message: string) => void, onListing: (jobs: readonly Listed[]) => void) {
    this.#warn = warn;
    this.#onListing = onListing;
  }

  /** A listing made after this call. Slurm forgets a job some minutes after its end. */
  next(signal: AbortSignal): Promise<Listed[]> {
    signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      const read = (listing: Listed[] | Error): void => {
        signal.removeEventListener("abort", stop);
        this.#readers.delete(read);
        if (Array.isArray(listing)) resolve(listing);
        else reject(listing);
      };
      const stop = (): void => {
        read(new Error("The wait for Slurm was stopped.", { cause: signal.reason }));
        this.#schedule();
      };
      signal.addEventListener("abort", stop);
      this.#readers.add(read);
      this.#schedule();
    });
  }

  /** Brings the next listing forward, for one who has cause to expect news. */
  hurry(): void {
    const soon = Math.max(this.#soonest, performance.now() + PACE.settling);
    this.#due = Math.min(this.#due ?? soon, soon);
    this.#schedule();
  }

  #schedule(): void {
    clearTimeout(this.#timer);
    if (this.#readers.size === 0 || this.#isPolling) return;
    this.#due ??= performance.now() + this.#pause;
    const wait = Math.max(this.#due, this.#soonest) - performance.now();
    this.#timer = setTimeout(() => this.#poll(), Math.max(0, wait));
  }

  async #poll(): Promise<void> {
    this.#isPolling = true;
    this.#due = Number.POSITIVE_INFINITY;
    // A job that is submitted during the call may be missing from its answer.
    const readers = [...this.#readers];
    const listing = await this.#list().catch((error: Error) => error);
    this.#isPolling = false;
    this.#pause = Math.min(PACE.listing.longest, 2 * this.#pause);
    this.#soonest = performance.now() + PACE.listing.shortest;
    this.#due = Math.min(this.#due, performance.now() + this.#pause);
    if (listing) for (const read of readers) read(listing);
    this.#schedule();
  }

  /** Undefined if `squeue` fails, which says nothing of the jobs. */
  async #list(): Promise<Listed[] | undefined> {
    const user = `--user=${process.getuid?.()}`;
    const args = ["--noheader", "--all", "--states=all", user, "--format=%i|%T|%j|%r"];
    const { output, fault } = await call("squeue", args);
    this.#failures = fault ? this.#failures + 1 : 0;
    if (this.#failures === WARN_AFTER)
      this.#warn(`squeue keeps failing, and will be tried until it answers: ${fault}`);
    if (fault) return undefined;
    const rows = output.matchAll(/^([^|\s]+)\|(\w+)\|(.*?)\|(.*)$/gm);
    const jobs = Array.from(rows, ([, id, state, name, reason]) => ({ id, state, name, reason }));
    this.#onListing(jobs);
    return jobs;
  }
}
