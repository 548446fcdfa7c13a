import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { studyIn } from "./optimize-support.js";
import { COLUMNS, csv, design, Folder, MAIN, runs } from "./support.js";

const folder = new Folder();
const FAILURE = /error: cannot write to standard output, which is left incomplete: .*\n$/;
/** `ulimit -f` counts blocks of this many bytes in a POSIX shell. */
const BLOCK = 512;

/** Runs a line of shell, in which `aerokrig` is the built command. */
function shell(line: string) {
  const script = `aerokrig() { "$NODE" "$MAIN" "$@"; }; ${line}`;
  const env = { ...process.env, NODE: process.execPath, MAIN };
  return spawnSync("sh", ["-c", script], { cwd: folder.path, env, encoding: "utf8" });
}

/** Runs a command whose standard output is a file with room for so many more bytes. */
function withRoom(room: number, line: string) {
  const blocks = Math.ceil(room / BLOCK);
  folder.write("out.txt", "#".repeat(blocks * BLOCK - room));
  return shell(`ulimit -f ${blocks}; aerokrig ${line} >> out.txt`);
}

describe.skipIf(process.platform !== "linux")("output that does not fit", () => {
  beforeAll(async () => {
    folder.write("runs.csv", runs(10));
    folder.write("points.csv", csv(["mach", "alpha"], design(10)));
    folder.write("many.csv", csv(["mach", "alpha"], design(5000)));
    await folder.succeed(`fit runs.csv ${COLUMNS} -o model.json`);
  });

  test.each([
    "--help",
    "help predict",
    "--version",
    `fit runs.csv ${COLUMNS} --json`,
    "validate model.json",
    "predict model.json points.csv",
    "table runs.csv",
    "export model.json --to c",
  ])("`%s` fails if it lacks room for its last byte", async (line) => {
    // The length of a fit's output varies with the time that it took.
    const room = line.startsWith("fit")
      ? 100
      : Buffer.byteLength((await folder.succeed(line)).stdout) - 1;
    expect(withRoom(room, line)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(FAILURE),
    });
  });

  test("output that just fits is whole, and is what a pipe gets", async () => {
    const line = "predict model.json many.csv";
    const { stdout } = await folder.succeed(line);
    expect(withRoom(stdout.length, line).status).toBe(0);
    expect(folder.read("out.txt").replace(/^#+/, "")).toBe(stdout);
  });

  test("-o /dev/stdout fails too", () => {
    expect(withRoom(100, "table runs.csv -o /dev/stdout")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("/dev/stdout: cannot write it: the file would be larger"),
    });
  });

  test.skipIf(!existsSync("/dev/full"))("a full device fails, and /dev/null does not", () => {
    expect(shell("aerokrig --help > /dev/full")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(FAILURE),
    });
    expect(shell("aerokrig table runs.csv -o /dev/full").status).toBe(2);
    expect(shell("aerokrig --help > /dev/null")).toMatchObject({ status: 0, stderr: "" });
  });

  test("a file given with -o keeps its old content", () => {
    folder.write("old.csv", "old");
    const before = readdirSync(folder.path);
    expect(shell("ulimit -f 1; aerokrig table runs.csv -o old.csv").status).toBe(2);
    expect(folder.read("old.csv")).toBe("old");
    expect(readdirSync(folder.path)).toEqual(before);
  });

  test("a study stops when its journal is cut short, and resumes once there is room", async () => {
    const study = studyIn(folder, "study");
    expect(shell(`ulimit -f 2; aerokrig ${study.line}`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("cannot keep its records"),
    });
    expect(statSync(join(folder.path, "study.journal.jsonl")).size).toBe(2 * BLOCK);
    expect((await folder.json(study.line)).evaluations).toBe(4);
  });

  test.each(["", "-o /dev/stdout"])("a reader may close the pipe early %s", (flag) => {
    const line = `{ aerokrig table many.csv ${flag}; echo "status $?" >&2; } | head -n 1`;
    expect(shell(line)).toMatchObject({
      stdout: "mach,alpha\n",
      stderr: "status 0\n",
    });
  });
});
