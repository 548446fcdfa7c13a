import { mkdtemp, rm } from "node:fs/promises";
import { resolve } from "node:path";
import { AerokrigError } from "../../errors.js";
import type { PassControl } from "../../fit/stream/source.js";
import { encodeModel } from "../../model/file.js";
import { plainError } from "../files.js";
import { Slurm } from "../slurm/client.js";
import { shardOptions } from "../slurm/options.js";
import type { ShardExecutor } from "./executor.js";
import type { Shard } from "./shard.js";
import { type Answer, answerName, get, ORDERS, type Orders, put } from "./shard-files.js";
import { type Cluster, SlurmPass } from "./slurm-pass.js";

/** The most tasks that Slurm takes in one array, unless it was set up otherwise. */
const LONGEST_ARRAY = 1000;

/** Each shard is one task of a job array. They answer through a hidden folder in the working directory. */
export function slurmShards(
  options: readonly string[],
  warn: (message: string) => void,
): ShardExecutor {
  const sbatch = shardOptions(options, warn);
  const cluster: Cluster = { slurm: new Slurm(warn), sbatch, warn, longestArray: LONGEST_ARRAY };

  async function* run<T>(
    shards: readonly Shard[],
    pass: Orders["pass"],
    control: PassControl,
  ): AsyncGenerator<T> {
    const cwd = process.cwd();
    const folder = await mkdtemp(resolve(".aerokrig-shards-")).catch((error) =>
      Promise.reject(plainError("write", cwd, error)),
    );
    try {
      await put(folder, ORDERS, { shards, pass, threads: control.threads, cwd });
      await new SlurmPass(cluster, folder, shards, control).complete();
      for (const index of shards.keys()) {
        const answer = await get<Answer>(folder, answerName(index));
        if ("code" in answer) throw new AerokrigError(answer.code, answer.message);
        yield answer.result as T;
      }
    } finally {
      await rm(folder, { recursive: true, force: true, maxRetries: 3 });
    }
  }
  return {
    sample: (shards, seed, control) => run(shards, { seed }, control),
    tally: (shards, model, control) => run(shards, { model: encodeModel(model.record) }, control),
  };
}
