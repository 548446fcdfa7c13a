import { stat } from "node:fs/promises";
import { setImmediate as pause } from "node:timers/promises";
import type { PassControl } from "../../fit/stream/source.js";
import { addLevelTallies, type LevelTally, NO_ROWS, tallyChunk } from "../../fit/stream/tally.js";
import { drive } from "../../gp/work.js";
import type { Assembly } from "../../model/assemble.js";
import { decodeTable, isPlainText, textSelection } from "../../table/decode.js";
import { parseChunks } from "../../table/parse.js";
import { type Sample, sampleChunk } from "../../table/sample.js";
import type { Table } from "../../table/table.js";
import { openLargeText, selectLines } from "../../table/text.js";
import { readBlocks, readBytes } from "../files.js";
import { decodeMember } from "../folder.js";

/** One file of a stream. */
export interface Shard {
  readonly path: string;
  /** What follows the `#` after its path. */
  readonly selector?: string;
  /** Its place in its folder, if it is in one. */
  readonly index?: number;
}

/** Cells that are held at once. */
const CHUNK_CELLS = 500_000;

/** A file's rows, a chunk at a time. A small file, a workbook and JSON are read whole. */
export async function* chunksOf(
  { path, selector, index }: Shard,
  { signal, report }: PassControl,
): AsyncGenerator<Table> {
  const [head = new Uint8Array(0)] = readBlocks(path);
  const { size } = await stat(path);
  if (head.length === size || !isPlainText(head)) {
    const bytes = await readBytes(path);
    const isMember = index !== undefined && selector === undefined;
    const table = await (isMember ? decodeMember(bytes, path) : decodeTable(bytes, path, selector));
    if (table) yield table;
    return;
  }
  let position = 0;
  let passes = 0;
  function* read(): Generator<Uint8Array> {
    // The parser may make a whole pass in the middle of another, which then goes on from here.
    const interrupted = position;
    position = 0;
    passes++;
    try {
      for (const block of readBlocks(path)) {
        position += block.length;
        yield block;
      }
    } finally {
      if (--passes > 0) position = interrupted;
    }
  }
  const file = selectLines(openLargeText(read, head, path), textSelection(selector, path));
  for (const chunk of parseChunks(file, CHUNK_CELLS)) {
    yield chunk;
    report(Math.min(1, position / size));
    await pause();
    signal?.throwIfAborted();
  }
}

/** The first pass. Undefined for a folder's file that has no rows. */
export async function sampleShard(
  shard: Shard,
  seed: number,
  control: PassControl,
): Promise<Sample | undefined> {
  let sample: Sample | undefined;
  for await (const chunk of chunksOf(shard, control))
    sample = sampleChunk(sample, chunk, 65_537 * seed + (shard.index ?? 0));
  return sample;
}

/** The second pass. */
export async function tallyShard(
  shard: Shard,
  model: Assembly,
  control: PassControl,
): Promise<LevelTally> {
  let tally = NO_ROWS;
  for await (const chunk of chunksOf(shard, control))
    tally = addLevelTallies(tally, await drive(tallyChunk(model, chunk), control));
  return tally;
}
