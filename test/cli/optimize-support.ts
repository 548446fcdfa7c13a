import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, vi } from "vitest";
import type { Folder } from "./support.js";

/**
 * A solver of y = (x − 0.3)², for `sh`. It notes each call in NAME.calls, and first runs `before`,
 * which knows the evaluation's number as $n.
 */
export function solver(name: string, before = ""): string[] {
  const script = `n=$(basename "$AEROKRIG_RUN" | sed 's/^0*//'); echo $n >> ${name}.calls
${before}
echo iterating; awk -F'[:}]' '{ printf "{\\"y\\": %.17g}\\n\\n", ($2 - 0.3) ^ 2 }'`;
  return ["sh", "-c", script];
}

/** Shell text that notes its process in NAME.held, and waits for NAME.go. */
export function hold(name: string): string {
  return `echo $$ >> ${name}.held; while [ ! -e ${name}.go ] && [ -e ${name}.json ]; do sleep 0.05; done`;
}

/** NAME.json in a folder, with what it leaves there. */
export function studyIn(folder: Folder, name: string, before = "", more = {}, level = {}) {
  const path = (suffix: string) => join(folder.path, `${name}.${suffix}`);
  const lines = (suffix: string) =>
    existsSync(path(suffix)) ? readFileSync(path(suffix), "utf8").split("\n").slice(0, -1) : [];
  const write = (changes = {}) =>
    folder.write(`${name}.json`, {
      variables: { x: [0, 1] },
      outputs: ["y"],
      minimize: "y",
      levels: [{ command: solver(name, before), ...level }],
      budget: 4,
      initial: 4,
      ...more,
      ...changes,
    });
  write();
  const events = (event: string) =>
    lines("journal.jsonl")
      .map((line) => JSON.parse(line))
      .filter((line) => line.event === event);
  return {
    line: `optimize ${name}.json`,
    path,
    lines,
    write,
    events,
    calls: () =>
      lines("calls")
        .map(Number)
        .sort((a, b) => a - b),
    failures: () =>
      events("ended")
        .sort((a, b) => a.id - b.id)
        .map(({ failure }) => failure),
    release: () => folder.write(`${name}.go`, ""),
    held: async (count: number) => {
      await until(() => lines("held").length >= count);
      return lines("held").map(Number);
    },
  };
}

export function until(condition: () => unknown): Promise<void> {
  return vi.waitFor(() => expect(condition()).toBeTruthy(), { timeout: 60_000, interval: 25 });
}

export function isGone(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return existsSync("/proc") && /\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return true;
  }
}
