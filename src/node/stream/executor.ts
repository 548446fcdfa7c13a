import type { PassControl } from "../../fit/stream/source.js";
import type { LevelTally } from "../../fit/stream/tally.js";
import type { Assembly } from "../../model/assemble.js";
import type { Sample } from "../../table/sample.js";
import { type Shard, sampleShard, tallyShard } from "./shard.js";

/** A place to make a pass over shards. Results come in the shards' order, wherever they were worked out. */
export interface ShardExecutor {
  sample(
    shards: readonly Shard[],
    seed: number,
    control: PassControl,
  ): AsyncIterable<Sample | undefined>;
  tally(shards: readonly Shard[], model: Assembly, control: PassControl): AsyncIterable<LevelTally>;
}

async function* inTurn<T>(
  shards: readonly Shard[],
  control: PassControl,
  pass: (shard: Shard, control: PassControl) => Promise<T>,
): AsyncGenerator<T> {
  for (const [k, shard] of shards.entries()) {
    const report = (done: number): void => control.report((k + done) / shards.length);
    control.signal?.throwIfAborted();
    report(0);
    yield await pass(shard, { ...control, report });
  }
}

/** This process, one shard after another. */
export const LOCAL: ShardExecutor = {
  sample: (shards, seed, control) =>
    inTurn(shards, control, (shard, own) => sampleShard(shard, seed, own)),
  tally: (shards, model, control) =>
    inTurn(shards, control, (shard, own) => tallyShard(shard, model, own)),
};
