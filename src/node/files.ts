import { randomBytes } from "node:crypto";
import { closeSync, constants, existsSync, openSync, readSync, type Stats } from "node:fs";
import { access, open, readdir, readlink, realpath, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { AerokrigError } from "../errors.js";
import { fileTooLarge, limits } from "../table/limits.js";
import { mayBeHeld, renameWithRetries } from "./rename.js";
import { type StandardStream, writeStandard } from "./standard-streams.js";

type Action = "read" | "write";

/** Where a write goes, and how. */
type Target =
  | { readonly kind: "stream"; readonly stream: StandardStream }
  | { readonly kind: "device"; readonly path: string }
  | { readonly kind: "file"; readonly path: string; readonly mode?: number };

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of the path is a file, not a folder",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file would be larger than the system allows",
  EROFS: "the disk is read-only",
  ELOOP: "its symbolic links form a loop",
  ENAMETOOLONG: "the name is too long",
  EMFILE: "too many files are open",
  EBUSY: "another program is using it",
  EPIPE: "the program that was reading it has stopped",
};

/** What messages call a path. */
export function pathLabel(path: string | URL): string {
  try {
    return localPath(path) || '""';
  } catch {
    return String(path);
  }
}

/**
 * Reads a whole file, or a pipe to its end.
 *
 * @throws AerokrigError `file-access`, or `too-large` past 1 GiB.
 */
export function readBytes(path: string | URL): Promise<Uint8Array> {
  return withPlainErrors("read", path, async (local) => {
    if (local === "/dev/stdin") return readStream(process.stdin, local);
    const handle = await open(local, "r");
    try {
      const stats = await handle.stat();
      if (stats.size > limits.fileBytes) throw fileTooLarge(local);
      if (stats.isFile()) return await handle.readFile();
      return await readStream(handle.createReadStream({ autoClose: false }), local);
    } finally {
      await handle.close();
    }
  });
}

const BLOCK_BYTES = 1 << 20;

/**
 * A file's bytes, a block at a time. Each block is overwritten by the next.
 *
 * @throws AerokrigError `file-access`.
 */
export function* readBlocks(path: string, size = BLOCK_BYTES): Generator<Uint8Array> {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    const block = Buffer.allocUnsafe(size);
    for (let length = readSync(descriptor, block); length > 0; length = readSync(descriptor, block))
      yield block.subarray(0, length);
  } catch (error) {
    throw plainError("read", path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/**
 * The names in a folder.
 *
 * @throws AerokrigError `file-access`.
 */
export function listFolder(path: string): Promise<string[]> {
  return withPlainErrors("read", path, (local) => readdir(local));
}

/**
 * Writes a file so that it holds either its old content or all of the new. A symbolic link is
 * followed, and an existing file keeps its mode. A device or a pipe is written directly. If the new
 * content is complete but cannot take the file's place, it is kept, and the error says where.
 *
 * @throws AerokrigError `file-access`. An error thrown by `chunks` is passed on as it is.
 */
export function writeAtomically(path: string | URL, chunks: Iterable<string>): Promise<void> {
  return withPlainErrors("write", path, async (local) => {
    const target = await findTarget(local);
    if (target.kind === "stream") return writeStandard(target.stream, chunks);
    if (target.kind === "device") return writeFile(target.path, chunks, { flag: "a" });

    const temporary = temporaryBeside(target.path);
    const handle = await open(temporary, "wx", target.mode);
    try {
      try {
        await writeFile(handle, chunks);
        // The umask may have narrowed the mode. Some file systems have no modes at all.
        if (target.mode !== undefined) await handle.chmod(target.mode).catch(() => {});
        await handle.sync();
      } finally {
        await handle.close();
      }
    } catch (error) {
      await rm(temporary, { force: true });
      throw error;
    }
    await renameWithRetries(temporary, target.path).catch((error) => {
      throw existsSync(temporary) ? notReplaced(path, temporary, error) : error;
    });
  });
}

function notReplaced(
  path: string | URL,
  kept: string,
  error: NodeJS.ErrnoException,
): AerokrigError {
  const cause = mayBeHeld(error)
    ? "another program is using it, or permission is denied"
    : causeOf("write", error.code);
  return cannot(
    "write",
    path,
    `${cause}. The new content is complete in ${kept}: rename or copy that file`,
  );
}

/**
 * Fails as {@link writeAtomically} would, and changes nothing. Call it before long work.
 *
 * @throws AerokrigError `file-access`.
 */
export function checkWritable(path: string | URL): Promise<void> {
  return withPlainErrors("write", path, async (local) => {
    const target = await findTarget(local);
    if (target.kind !== "file") return;
    const temporary = temporaryBeside(target.path);
    await writeFile(temporary, "", { flag: "wx" });
    await rm(temporary);
  });
}

async function findTarget(path: string): Promise<Target> {
  // These may lead to a socket, which cannot be opened, or to a file that must not be replaced.
  if (path === "/dev/stdout") return { kind: "stream", stream: process.stdout };
  if (path === "/dev/stderr") return { kind: "stream", stream: process.stderr };
  const stats = await statIfPresent(path);
  if (stats?.isDirectory() || path.endsWith("/")) throw cannot("write", path, CAUSES.EISDIR);
  if (!stats) return { kind: "file", path: await followDanglingLinks(path) };

  // A rename needs no right to the file itself, but a read-only file is meant to stay.
  await access(path, constants.W_OK);
  const descriptor = /^\/(?:dev|proc\/self)\/fd\//.test(path);
  if (descriptor || !stats.isFile()) return { kind: "device", path };
  return { kind: "file", path: await realpath(path), mode: stats.mode & 0o777 };
}

function statIfPresent(path: string): Promise<Stats | undefined> {
  return stat(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code === "ENOENT") return undefined;
    throw error;
  });
}

async function followDanglingLinks(path: string): Promise<string> {
  const link = await readlink(path).catch(() => undefined);
  if (link === undefined) return path;
  const next = resolve(await realpath(dirname(path)), link);
  return next === path ? path : followDanglingLinks(next);
}

/** The name does not grow with the target's, which may already be as long as a name can be. */
function temporaryBeside(path: string): string {
  return join(dirname(path), `.aerokrig-${randomBytes(6).toString("hex")}.tmp`);
}

async function readStream(stream: AsyncIterable<Uint8Array>, path: string): Promise<Uint8Array> {
  const pieces: Uint8Array[] = [];
  let length = 0;
  for await (const piece of stream) {
    length += piece.length;
    if (length > limits.fileBytes) throw fileTooLarge(path);
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

function localPath(path: string | URL): string {
  return typeof path === "string" ? path : fileURLToPath(path);
}

async function withPlainErrors<T>(
  action: Action,
  path: string | URL,
  work: (local: string) => Promise<T>,
): Promise<T> {
  let local = "";
  try {
    local = localPath(path);
  } catch {
    throw cannot(action, path, "it is not a path or a file: URL");
  }
  if (local === "" || local.includes("\0")) throw cannot(action, path, "it is not a file name");
  try {
    return await work(local);
  } catch (error) {
    throw plainError(action, path, error);
  }
}

/** The system's error in plain words. Any other is left as it is. */
export function plainError(action: Action, path: string | URL, error: unknown): unknown {
  if (!(error instanceof Error && "syscall" in error && "code" in error)) return error;
  return cannot(action, path, causeOf(action, error.code));
}

function causeOf(action: Action, code: unknown): string {
  const absent = action === "read" ? "there is no such file" : "its folder does not exist";
  return code === "ENOENT" ? absent : (CAUSES[String(code)] ?? `the system reported ${code}`);
}

function cannot(action: Action, path: string | URL, cause: string): AerokrigError {
  return new AerokrigError("file-access", `${pathLabel(path)}: cannot ${action} it: ${cause}.`);
}
