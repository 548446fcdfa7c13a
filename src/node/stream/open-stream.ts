import { stat } from "node:fs/promises";
import * as z from "zod";
import { AerokrigError } from "../../errors.js";
import { createStream, type TableStream } from "../../fit/stream/source.js";
import { addLevelTallies, NO_ROWS } from "../../fit/stream/tally.js";
import { callback, expecting, invalidOption, readOptions } from "../../options.js";
import { type Sample, sampleFile } from "../../table/sample.js";
import { pathLabel, plainError } from "../files.js";
import { casesIn, listTables } from "../folder.js";
import { processWarning, type ReadOptions, splitSelector } from "../read-table.js";
import { LOCAL } from "./executor.js";
import type { Shard } from "./shard.js";
import { slurmShards } from "./slurm-shards.js";

export interface StreamOptions extends ReadOptions {
  /** With `slurm`, each file is read by one task of a job array. */
  readonly executor?: "local" | "slurm";
  /** Options for `sbatch`, such as `--partition=cpu`. */
  readonly sbatch?: readonly string[];
}

const OPTIONS = z.strictObject({
  executor: expecting("local or slurm", z.enum(["local", "slurm"])).default("local"),
  sbatch: expecting("a list of options for sbatch", z.array(z.string())).optional(),
  onWarning: callback<(message: string) => void>().optional(),
});

/** Opens a file or a folder as a stream, and says which files will be read. */
export async function openStream(
  path: string | URL,
  options?: StreamOptions,
): Promise<{ stream: TableStream; paths: string[] }> {
  const {
    executor,
    sbatch,
    onWarning: warn = processWarning,
  } = readOptions(OPTIONS, options ?? {});
  if (sbatch && executor !== "slurm")
    throw invalidOption('Option "sbatch" needs the executor slurm.');
  const { file: label, selector } = await splitSelector(pathLabel(path));
  const stats = await stat(label).catch((error) =>
    Promise.reject(plainError("read", label, error)),
  );
  if (!stats.isFile() && !stats.isDirectory())
    throw new AerokrigError(
      "file-access",
      `${label}: a stream is read twice, so it must be a file or a folder, and not a pipe.`,
    );
  if (stats.isDirectory() && (await casesIn(label)))
    throw invalidOption(
      `${label}: a folder of cases is always read in bounded memory, and has only a row for each. Read it as a table, and not as a stream.`,
    );
  const listing = stats.isDirectory() ? await listTables(label) : undefined;
  const shards: Shard[] = listing?.paths.map((file, index) => ({
    path: file,
    selector,
    index,
  })) ?? [{ path: label, selector }];
  const passes = executor === "slurm" ? slurmShards(sbatch ?? [], warn) : LOCAL;

  const stream = createStream(label, {
    async sample(seed, control) {
      const empty = new Set(listing?.paths);
      let all: Sample | undefined;
      for await (const sample of passes.sample(shards, seed, control)) {
        if (!sample) continue;
        empty.delete(sample.label);
        all = listing ? sampleFile(all, sample, label) : sample;
      }
      listing?.tell([...empty], warn);
      return all as Sample;
    },
    async tally(model, control) {
      let all = NO_ROWS;
      for await (const tally of passes.tally(shards, model, control))
        all = addLevelTallies(all, tally);
      return all;
    },
  });
  return { stream, paths: shards.map((shard) => shard.path) };
}
