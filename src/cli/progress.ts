import type { Progress } from "../index.js";
import { printable } from "./text.js";

const BAR_WIDTH = 24;
const CLEAR_LINE = "\r\x1b[K";
/** Milliseconds between the lines of progress in a log. */
const LOG_EVERY = 30_000;

/** Runs work that reports progress: as a bar on a terminal, and as an occasional line elsewhere. */
export async function withProgress<T>(
  work: (onProgress: (progress: Progress) => void) => Promise<T>,
): Promise<T> {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === "dumb") return work(createLogger());
  try {
    return await work(drawBar);
  } finally {
    stderr.write(CLEAR_LINE);
  }
}

function drawBar(progress: Progress): void {
  const bar = "█".repeat(Math.round(progress.fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
  // A line that wraps cannot be drawn over.
  const room = (process.stderr.columns || 80) - 1;
  process.stderr.write(CLEAR_LINE + `${bar} ${describe(progress)}`.slice(0, room));
}

function createLogger(): (progress: Progress) => void {
  let logged = performance.now();
  return (progress) => {
    if (performance.now() - logged < LOG_EVERY) return;
    logged = performance.now();
    process.stderr.write(`${describe(progress)}\n`);
  };
}

function describe({ fraction, stage }: Progress): string {
  return `${String(Math.floor(100 * fraction)).padStart(3)} %  ${printable(stage)}`;
}
