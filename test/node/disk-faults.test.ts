import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Writable } from "node:stream";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { save } from "../../src/cli/output-file.js";
import { writeAtomically } from "../../src/node/files.js";
import { writeStandard } from "../../src/node/standard-streams.js";
import { get, put } from "../../src/node/stream/shard-files.js";
import { prepareFolder, readRecord } from "../../src/node/study/run-folder.js";

/** The codes with which the next renames or syncs fail, and the pauses that were asked for. */
const disk = vi.hoisted(() => ({
  faults: [] as (string | undefined)[],
  pauses: [] as number[],
  faulty:
    (syscall: string, real) =>
    (...args: unknown[]) => {
      const code = disk.faults.shift();
      if (code) throw Object.assign(new Error(code), { code, syscall });
      return real(...args);
    },
}));
vi.mock("node:fs", async (original) => {
  const real = await original<typeof fs>();
  return {
    ...real,
    renameSync: disk.faulty("rename", real.renameSync),
    fdatasyncSync: disk.faulty("fdatasync", real.fdatasyncSync),
  };
});
vi.mock("node:fs/promises", async (original) => {
  const real = await original<typeof fs.promises>();
  return { ...real, rename: async (...args) => disk.faulty("rename", real.rename)(...args) };
});
vi.mock("node:timers/promises", () => ({ setTimeout: async (pause) => disk.pauses.push(pause) }));

let folder: string;
let file: string;
const read = (path: string): string => fs.readFileSync(path, "utf8");

beforeEach(() => {
  Object.assign(disk, { faults: [], pauses: [] });
  folder = fs.mkdtempSync(join(tmpdir(), "aerokrig-"));
  file = join(folder, "model.json");
  fs.writeFileSync(file, "old");
});
afterEach(() => {
  vi.restoreAllMocks();
  fs.rmSync(folder, { recursive: true });
});

test("a file that is briefly held is replaced", async () => {
  disk.faults = ["EPERM", "EBUSY", "EACCES"];
  await writeAtomically(file, ["new"]);
  expect([read(file), fs.readdirSync(folder)]).toEqual(["new", ["model.json"]]);
});

test.each([
  ["EPERM", "another program is using it", 5],
  ["ENOSPC", "the disk is full", 0],
])(
  "if %s lasts, both contents are kept, and the error says where",
  async (code, cause, seconds) => {
    disk.faults = Array(1000).fill(code);
    const error = await writeAtomically(file, ["new"]).catch((error) => error);
    expect(error).toMatchObject({ code: "file-access", message: expect.stringContaining(cause) });
    const [, kept] = error.message.match(/is complete in (.*): rename/);
    expect([read(file), read(kept)]).toEqual(["old", "new"]);
    expect(disk.pauses.reduce((sum, pause) => sum + pause / 1000, 0)).toBeCloseTo(seconds, 0);
  },
);

test("Ctrl-C during the wait still says where the content is", async () => {
  disk.faults = Array(1000).fill("EBUSY");
  const told = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  const raised = vi.spyOn(process, "kill").mockReturnValue(true);
  vi.spyOn(disk.pauses, "push").mockImplementationOnce(() => +process.emit("SIGINT", "SIGINT"));
  await expect(save(file, ["new"])).rejects.toThrow();
  expect(told).toHaveBeenCalledWith(expect.stringContaining("is complete in"));
  expect(told).toHaveBeenCalledBefore(raised);
});

test("a shard's answer that is briefly held arrives", async () => {
  disk.faults = ["EBUSY"];
  await put(folder, "0.answer", { result: 7 });
  expect(await get(folder, "0.answer")).toEqual({ result: 7 });
});

test("a run's old folder and its new record, each briefly held, both arrive", () => {
  const run = join(folder, "0001");
  const trial = { id: 1, level: 0, design: { x: 0.5 } };
  const order = (name: string) => ({ name, trial, command: ["solve"], cwd: folder });
  prepareFolder(run, order("first"));
  disk.faults = ["EPERM", undefined, "EBUSY"];
  prepareFolder(run, order("second"));
  expect(readRecord(`${run}.old1`, "order")).toEqual(order("first"));
  expect(readRecord(run, "order")).toEqual(order("second"));
});

test("standard output fails if its disk reports a lack of room only at the sync", async () => {
  const stream = Object.assign(new Writable(), { fd: fs.openSync(file, "w") });
  disk.faults = ["EINVAL", "EDQUOT"];
  await writeStandard(stream, ["a"]);
  await expect(writeStandard(stream, ["b"])).rejects.toMatchObject({ code: "EDQUOT" });
  fs.closeSync(stream.fd);
});
