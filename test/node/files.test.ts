import { execFileSync } from "node:child_process";
import * as fs from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterEach, beforeEach, expect, test } from "vitest";
import { checkWritable, readBytes, writeAtomically } from "../../src/node/files.js";
import { readTable } from "../../src/node/read-table.js";
import { openColumns } from "../../src/table/columns.js";

const posix = test.skipIf(process.platform === "win32");
let folder: string;
let file: string;

beforeEach(async () => {
  folder = await fs.mkdtemp(join(tmpdir(), "aerokrig-"));
  file = join(folder, "my model.json");
});
afterEach(() => fs.rm(folder, { recursive: true }));

const accessError = (cause: string) => ({
  code: "file-access",
  message: expect.stringContaining(cause),
});

test("a table read by path or by URL is labelled with its path", async () => {
  await fs.writeFile(file, "alpha;CL\n4;0,5\n");
  for (const path of [file, pathToFileURL(file)]) {
    const columns = openColumns(await readTable(path), "table");
    expect([columns.label, ...columns.numbers("CL")]).toEqual([file, 0.5]);
  }
});

test("what cannot be read gets a plain cause", async () => {
  await expect(readBytes(file)).rejects.toMatchObject(accessError("there is no such file"));
  await expect(readBytes(folder)).rejects.toMatchObject(accessError("it is a folder"));
  await expect(readBytes("")).rejects.toMatchObject(accessError("not a file name"));
  await expect(readBytes(new URL("data:,x"))).rejects.toMatchObject(accessError("file: URL"));
});

posix("a file past the size limit is refused before it is read", async () => {
  await fs.writeFile(file, "");
  await fs.truncate(file, 2 ** 30 + 1);
  await expect(readBytes(file)).rejects.toMatchObject({ code: "too-large" });
});

test("a failed write leaves the old file, and nothing else", async () => {
  await writeAtomically(file, ["o", "ld"]);
  const failure = new Error("stopped");
  function* chunks() {
    yield "new";
    throw failure;
  }
  await expect(writeAtomically(file, chunks())).rejects.toBe(failure);
  expect(await fs.readFile(file, "utf8")).toBe("old");
  expect(await fs.readdir(folder)).toEqual(["my model.json"]);
});

posix(
  "a link is followed, even to a file that is not there yet, and the mode is kept",
  async () => {
    const link = join(folder, "latest");
    await fs.symlink("my model.json", link);
    await writeAtomically(link, ["first"]);
    await fs.chmod(file, 0o660);
    await writeAtomically(link, ["second"]);
    expect(await fs.readFile(file, "utf8")).toBe("second");
    expect((await fs.stat(file)).mode & 0o777).toBe(0o660);
    expect((await fs.lstat(link)).isSymbolicLink()).toBe(true);
  },
);

posix("a pipe is written and read through, and stays a pipe", async () => {
  execFileSync("mkfifo", [file]);
  await checkWritable(file);
  const [bytes] = await Promise.all([readBytes(file), writeAtomically(file, ["a", "b"])]);
  expect([...bytes]).toEqual([97, 98]);
  expect((await fs.stat(file)).isFIFO()).toBe(true);
});

test.skipIf(process.getuid?.() === 0)("a read-only file is not replaced", async () => {
  await fs.writeFile(file, "old", { mode: 0o444 });
  await expect(writeAtomically(file, ["new"])).rejects.toMatchObject(accessError("permission"));
});

test("checkWritable fails as a write would, and leaves nothing behind", async () => {
  await checkWritable(file);
  expect(await fs.readdir(folder)).toEqual([]);
  for (const write of [checkWritable, (path: string) => writeAtomically(path, ["x"])]) {
    await expect(write(join(file, "a"))).rejects.toMatchObject(accessError("does not exist"));
    await expect(write(folder)).rejects.toMatchObject(accessError("it is a folder"));
  }
});
