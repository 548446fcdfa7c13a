import { execFile } from "node:child_process";
import { appendFile, mkdtemp, rm, stat, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { median, printTable } from "../support/measure.js";

const SIZES = [100_000, 1_000_000];
const READERS = ["aerokrig", "papaparse"];
const NAMES = ["camber", "thickness", "mach", "alpha", "CL", "CD"];
const REPEATS = 3;
const BLOCK = 10_000;
const CHILD = fileURLToPath(new URL("../support/read-child.js", import.meta.url));

/** Reads a CSV in a new process, beside Papa Parse with dynamic typing. Figures are medians. */
export async function reading(): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), "aerokrig-bench-"));
  const rows: (string | number)[][] = [];
  try {
    for (const count of SIZES) {
      const path = join(folder, "runs.csv");
      const sum = await writeRuns(path, count);
      const size = (await stat(path)).size / 2 ** 20;
      for (const reader of READERS)
        rows.push([count, size, reader, ...(await measure(reader, path, sum))]);
    }
  } finally {
    await rm(folder, { recursive: true });
  }
  printTable(["Rows", "File MB", "Reader", "Seconds", "Peak MB"], rows);
}

/** Writes numbers of eight figures, and gives the sum of the last column. */
async function writeRuns(path: string, count: number): Promise<number> {
  await writeFile(path, `${NAMES}\n`);
  let sum = 0;
  for (let start = 0; start < count; start += BLOCK) {
    const block = Array.from({ length: BLOCK }, (_, i) =>
      NAMES.map((_name, k) => Math.sin((start + i) * (k + 1)).toPrecision(8)),
    );
    for (const row of block) sum += Number(row.at(-1));
    await appendFile(path, `${block.join("\n")}\n`);
  }
  return sum;
}

async function measure(reader: string, path: string, sum: number): Promise<number[]> {
  const runs: { seconds: number; megabytes: number; sum: number }[] = [];
  while (runs.length < REPEATS) {
    const { stdout } = await promisify(execFile)(process.execPath, [CHILD, reader, path]);
    runs.push(JSON.parse(stdout));
  }
  if (runs.some((run) => run.sum !== sum)) throw new Error(`${reader} misread ${path}.`);
  return [
    median(runs.map((run) => run.seconds)),
    Math.round(median(runs.map((run) => run.megabytes))),
  ];
}
