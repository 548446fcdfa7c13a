// The program of one Slurm task: node shard-task.js FOLDER SHARD
import { AerokrigError } from "../../errors.js";
import { assemble } from "../../model/assemble.js";
import { decodeModel } from "../../model/file.js";
import { sampleShard, tallyShard } from "./shard.js";
import { answerName, get, ORDERS, type Orders, put } from "./shard-files.js";

const [folder, index] = [process.argv[2], Number(process.argv[3])];
const { shards, pass, threads, cwd } = await get<Orders>(folder, ORDERS);
process.chdir(cwd);
const granted = Number(process.env.SLURM_CPUS_ON_NODE) || 1;
const control = { threads: Math.min(granted, threads ?? granted), report: () => {} };
try {
  const result =
    "seed" in pass
      ? await sampleShard(shards[index], pass.seed, control)
      : await tallyShard(shards[index], await assemble(decodeModel(pass.model)), control);
  await put(folder, answerName(index), { result });
} catch (error) {
  // A file that one node cannot reach, another may.
  if (!(error instanceof AerokrigError) || error.code === "file-access") throw error;
  await put(folder, answerName(index), { code: error.code, message: error.message });
}
