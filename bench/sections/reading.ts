import { execFile } from "node:child_process";
import { appendFile, link, mkdir, mkdtemp, rm, stat, writeFile } from "node:fs/promises";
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

const CAMPAIGNS = [
  { cases: 500, rows: 2000 },
  { cases: 2000, rows: 2000 },
  { cases: 2000, rows: 200_000 },
];
/** The peer reads every row, so it is not given more than this many in all. */
const MOST_PEER_ROWS = 10_000_000;

/** Reads folders of converged SU2 cases. All of a folder's cases are links to one history, which the system has cached. */
export async function cases(): Promise<void> {
  const lines: (string | number)[][] = [];
  for (const { cases: count, rows } of CAMPAIGNS) {
    const folder = await mkdtemp(join(tmpdir(), "aerokrig-bench-"));
    try {
      const [path, history] = [join(folder, "cases"), join(folder, "history.csv")];
      await writeFile(history, historyOf(rows));
      for (let k = 0; k < count; k++) {
        const own = join(path, `case_${k}`);
        await mkdir(own, { recursive: true });
        await writeFile(
          join(own, "flow.cfg"),
          `SOLVER= EULER\nAOA= ${k / 100}\nCONV_RESIDUAL_MINVAL= -8\n`,
        );
        await link(history, join(own, "history.csv"));
      }
      const ours = await measure("aerokrig", path, count * FINAL_DRAG);
      const theirs =
        count * rows <= MOST_PEER_ROWS
          ? await measure("papaparse-cases", path, count * FINAL_DRAG, 1)
          : undefined;
      lines.push([
        count,
        rows,
        ...ours,
        ...(theirs ? [...theirs, theirs[0] / ours[0]] : ["", "", ""]),
      ]);
    } finally {
      await rm(folder, { recursive: true });
    }
  }
  printTable(
    ["Cases", "Iterations", "Seconds", "Peak MB", "Papa Parse, s", "Its MB", "Time ratio"],
    lines,
  );
}

/** A power of two, so that a sum of it is exact in any order. */
const FINAL_DRAG = 2 ** -6;

/** A history as wide as SU2's usual one, whose residual meets the criterion in its last row. */
function historyOf(rows: number): string {
  const others = ["CL", "CSF", "CMx", "CMy", "CMz", "CFx", "CFy", "CFz", "CEff"];
  const residuals = ["Rho", "RhoU", "RhoV", "RhoE"].map((name) => `rms[${name}]`);
  const body = Array.from({ length: rows }, (_, k) => {
    const left = 1 - (k + 1) / rows;
    const cells = [
      ...residuals.map(() => -8 * (1 - left)),
      FINAL_DRAG + left ** 4,
      ...others.map((_name, j) => Math.sin(j) + left ** 4),
    ];
    return `${k},${cells.map((cell) => cell.toPrecision(10).padStart(18))}\n`;
  });
  return `Inner_Iter,${residuals},CD,${others}\n${body.join("")}`;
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

async function measure(
  reader: string,
  path: string,
  sum: number,
  repeats = REPEATS,
): Promise<number[]> {
  const runs: { seconds: number; megabytes: number; sum: number }[] = [];
  while (runs.length < repeats) {
    const { stdout } = await promisify(execFile)(process.execPath, [CHILD, reader, path]);
    runs.push(JSON.parse(stdout));
  }
  if (runs.some((run) => run.sum !== sum)) throw new Error(`${reader} misread ${path}.`);
  return [
    median(runs.map((run) => run.seconds)),
    Math.round(median(runs.map((run) => run.megabytes))),
  ];
}
