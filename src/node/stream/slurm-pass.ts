import { setMaxListeners } from "node:events";
import { readdir, readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { AerokrigError } from "../../errors.js";
import type { PassControl } from "../../fit/stream/source.js";
import { counted } from "../../table/messages.js";
import { ArrayRefused, awaitFiles, type Slurm } from "../slurm/client.js";
import { quote } from "../slurm/commands.js";
import { PACE } from "../slurm/pace.js";
import { CAUSES, RERUNS } from "../slurm/states.js";
import type { Shard } from "./shard.js";
import { answerName, logName } from "./shard-files.js";

const TASK = fileURLToPath(new URL("shard-task.js", import.meta.url));
/** Failures of a shard's own task that end the fit. */
const ATTEMPTS = 3;
/** Lines of a failed task's output that are shown. */
const SHOWN = 12;

/** What the passes of a fit share. */
export interface Cluster {
  readonly slurm: Slurm;
  readonly sbatch: readonly string[];
  warn(message: string): void;
  /** It falls when Slurm refuses an array for its length. */
  longestArray: number;
}

/** One submission: an array with a task for each of `indices`, or a plain job if there is only one. */
interface Batch {
  readonly name: string;
  readonly id: string;
  readonly indices: readonly number[];
}

/** The tasks of one pass. */
export class SlurmPass {
  readonly #cluster: Cluster;
  readonly #folder: string;
  readonly #shards: readonly Shard[];
  readonly #control: PassControl;
  /** For each shard, how its tasks have ended: Slurm's state, or "" if it has forgotten the task. */
  readonly #endings: string[][];
  #unanswered: Set<number>;
  #batches = 0;

  constructor(cluster: Cluster, folder: string, shards: readonly Shard[], control: PassControl) {
    this.#cluster = cluster;
    this.#folder = folder;
    this.#shards = shards;
    this.#control = control;
    this.#endings = shards.map(() => []);
    this.#unanswered = new Set(shards.keys());
  }

  /** Returns once every shard has answered. */
  async complete(): Promise<void> {
    try {
      for (await this.#look(); this.#unanswered.size > 0; ) {
        await this.#attempt([...this.#unanswered]);
        await this.#look();
        await this.#review([...this.#unanswered]);
      }
    } catch (error) {
      this.#control.signal?.throwIfAborted();
      throw error;
    }
  }

  async #look(): Promise<void> {
    // Listing a folder makes NFS forget that a file was absent.
    const names = new Set(await readdir(this.#folder));
    this.#unanswered = new Set([...this.#unanswered].filter((k) => !names.has(answerName(k))));
    this.#control.report(1 - this.#unanswered.size / this.#shards.length);
  }

  /** Says that these shards are sent again, or throws if one has had all its attempts. */
  async #review(open: readonly number[]): Promise<void> {
    if (open.length === 0) return;
    const losses = (k: number): number =>
      this.#endings[k].filter((state) => CAUSES[state]?.isLoss).length;
    const spent = open.filter(
      (k) => losses(k) > RERUNS || this.#endings[k].length - losses(k) >= ATTEMPTS,
    );
    const [first, ...rest] = spent.length > 0 ? spent : open;
    const others = rest.length > 0 ? ` and ${counted(rest.length, "other file")}` : "";
    const task = `The Slurm task for ${this.#shards[first].path}${others}`;
    const endings = this.#endings[first];
    const cause = CAUSES[endings[endings.length - 1]];
    if (spent.length === 0)
      return this.#cluster.warn(`${task} ${cause?.text ?? "failed"}, and is sent again.`);

    let said = "";
    await awaitFiles(async () => {
      await this.#look();
      const log = await readFile(join(this.#folder, logName(first)), "utf8").catch(() => "");
      said = log.trim().split("\n").slice(-SHOWN).join("\n");
      return said !== "" || cause !== undefined;
    }, this.#control.signal);
    const hint =
      "It left no output. Check the time and memory limits, and that the nodes see this folder.";
    const details = [cause && `The last ${cause.text}.`, said && `It said:\n${said}`];
    throw new AerokrigError(
      "solver-failed",
      `${task} failed ${endings.length} times. ${details.filter(Boolean).join(" ") || hint}`,
    );
  }

  /** Returns when these shards have answered, or their tasks are over. No task outlives it. */
  async #attempt(open: readonly number[]): Promise<void> {
    const done = new AbortController();
    const { signal: given } = this.#control;
    const signal = given ? AbortSignal.any([given, done.signal]) : done.signal;
    // Each batch listens, and Node warns from ten up.
    setMaxListeners(0, signal);
    const live = new Set<string>();
    const send = async (): Promise<void> => {
      const followed: Promise<void>[] = [];
      for await (const batch of this.#submitAll(open, signal)) {
        live.add(batch.name);
        const end = this.#follow(batch, signal).then(() => void live.delete(batch.name));
        followed.push(end.catch((error) => done.abort(error)));
      }
      await Promise.all(followed);
    };
    const poll = async (): Promise<void> => {
      for (; this.#unanswered.size > 0; await this.#look())
        await sleep(PACE.folder, undefined, { signal });
    };
    const work = [send(), poll()];
    await Promise.race(work).catch((error) => done.abort(error));
    const { aborted: hasFailed, reason } = signal;
    done.abort();
    await Promise.allSettled(work);
    if (!hasFailed) return;
    for (const name of live) await this.#cluster.slurm.cancel(name).catch(() => {});
    throw reason;
  }

  /** Submits in arrays that are halved when Slurm refuses one for its size, and doubled when it takes one. */
  async *#submitAll(open: readonly number[], signal: AbortSignal): AsyncGenerator<Batch> {
    const cluster = this.#cluster;
    for (let start = 0, size = open.length; start < open.length; ) {
      const indices = open.slice(start, start + Math.min(size, cluster.longestArray));
      try {
        yield await this.#submit(indices, signal);
        start += indices.length;
        size = 2 * indices.length;
      } catch (error) {
        if (!(error instanceof ArrayRefused)) throw error;
        size = Math.ceil(indices.length / 2);
        if (error.isLasting) cluster.longestArray = size;
      }
    }
  }

  async #submit(indices: readonly number[], signal: AbortSignal): Promise<Batch> {
    const name = `${basename(this.#folder).slice(1)}-${++this.#batches}`;
    const tasks = indices.length > 1 ? indices.length : undefined;
    const script = [
      `set -- ${indices.join(" ")}`,
      ...(tasks ? ['shift "$SLURM_ARRAY_TASK_ID"'] : []),
      `cd ${quote(this.#folder)} && exec ${quote(process.execPath)} ${quote(TASK)} "$PWD" "$1" >${logName('"$1"')} 2>&1`,
    ].join("\n");
    const options = ["--output=/dev/null", ...this.#cluster.sbatch];
    const submission = { name, script, options, cwd: process.cwd(), tasks };
    return { name, indices, id: await this.#cluster.slurm.submit(submission, signal) };
  }

  /** Notes how each task ends, and waits for the answers of those that may have given one. */
  async #follow({ name, id, indices }: Batch, signal: AbortSignal): Promise<void> {
    const states = await this.#cluster.slurm.watch(name, signal);
    // Tasks that ended before they started are listed together, as 12_[3-9].
    const [, unstarted = ""] = [...states].find(([key]) => key.startsWith(`${id}_[`)) ?? [];
    const expected: number[] = [];
    for (const [task, index] of indices.entries()) {
      const state = states.get(`${id}_${task}`) ?? states.get(id) ?? unstarted;
      this.#endings[index].push(state);
      if (state === "COMPLETED" || state === "") expected.push(index);
    }
    await awaitFiles(() => !expected.some((index) => this.#unanswered.has(index)), signal);
  }
}
