import { spawn } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, expect } from "vitest";

export const MAIN = fileURLToPath(new URL("../../dist/command/aerokrig.cjs", import.meta.url));
export const COLUMNS = "--inputs mach,alpha --outputs CL,CD";
/** Lines of progress, which only a slow machine prints. An outcome leaves them out. */
const PROGRESS = /^ *\d+ % {2}.*\n/gm;

export interface Outcome {
  readonly status: number | null;
  readonly signal: NodeJS.Signals | null;
  readonly stdout: string;
  readonly stderr: string;
}

/** A temporary folder in which the built command runs. It goes when the test file ends. */
export class Folder {
  readonly path = mkdtempSync(join(tmpdir(), "aerokrig-cli-"));

  constructor() {
    afterAll(() => rmSync(this.path, { recursive: true, force: true }));
  }

  write(name: string, content: string | object): void {
    const text = typeof content === "string" ? content : JSON.stringify(content);
    writeFileSync(join(this.path, name), text);
  }

  read(name: string): string {
    return readFileSync(join(this.path, name), "utf8");
  }

  /** Starts the command. The arguments are split at spaces. */
  start(line: string, nodeFlags: readonly string[] = []) {
    const args = [...nodeFlags, MAIN, ...line.split(" ").filter(Boolean)];
    const child = spawn(process.execPath, args, { cwd: this.path, stdio: "pipe" });
    const text = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"] as const) {
      child[name].setEncoding("utf8").on("data", (piece: string) => {
        text[name] += piece;
      });
    }
    const outcome = new Promise<Outcome>((resolve, reject) => {
      child.on("error", reject);
      child.on("close", (status, signal) =>
        resolve({ status, signal, ...text, stderr: text.stderr.replace(PROGRESS, "") }),
      );
    });
    return { child, outcome };
  }

  run(line: string, nodeFlags?: readonly string[]): Promise<Outcome> {
    return this.start(line, nodeFlags).outcome;
  }

  async succeed(line: string): Promise<Outcome> {
    const outcome = await this.run(line);
    expect(outcome.status, outcome.stderr).toBe(0);
    return outcome;
  }

  async json(line: string) {
    return JSON.parse((await this.succeed(`${line} --json`)).stdout);
  }

  /** Expects status 2, no results, and one line on standard error that matches `message`. */
  async refuse(line: string, message: string | RegExp): Promise<void> {
    const { status, stdout, stderr } = await this.run(line);
    expect(stderr).toMatch(message);
    expect(stderr).toMatch(/^error: .*\n$/);
    expect(stderr).not.toMatch(/NaN|undefined|\.js:\d/);
    expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
  }
}

export const lift = (mach: number, alpha: number): number => Math.sin(alpha / 4) * (1 + mach ** 2);
export const drag = (mach: number, alpha: number): number => 0.01 + (alpha / 40) ** 2 + mach / 100;

/** Evenly spread points with mach in 0.3 to 0.8 and alpha in −3 to 8. */
export function design(count: number, skip = 0): [mach: number, alpha: number][] {
  return Array.from({ length: count }, (_, i) => [
    0.3 + 0.5 * (((skip + i) * 0.7548776662) % 1),
    -3 + 11 * (((skip + i) * 0.569840291) % 1),
  ]);
}

export function csv(names: readonly string[], rows: readonly (readonly number[])[]): string {
  return `${[names, ...rows].join("\n")}\n`;
}

/** A table of runs, whose outputs are the true ones times `factor`. */
export function runs(count: number, skip = 0, factor = 1): string {
  return csv(
    ["mach", "alpha", "CL", "CD"],
    design(count, skip).map((point) => [
      ...point,
      factor * lift(...point),
      factor * drag(...point),
    ]),
  );
}

export function parseCsv(text: string): { header: string; rows: number[][] } {
  const [header, ...lines] = text.trimEnd().split("\n");
  return { header, rows: lines.map((line) => line.split(",").map(Number)) };
}
