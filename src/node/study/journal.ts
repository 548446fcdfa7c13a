import { type FileHandle, open } from "node:fs/promises";
import { dirname } from "node:path";
import type { Problem } from "../../design/problem.js";
import { checkWritable } from "../files.js";
import {
  apply,
  type Entry,
  type Header,
  headerOf,
  type Line,
  parseJournal,
} from "./journal-format.js";
import { lock } from "./lock.js";

/** A study's record on disk, which this process alone may add to. */
export interface Journal {
  readonly header: Header;
  readonly entries: readonly Readonly<Entry>[];
  /** Resolves once the line is on the disk. */
  append(line: Line): Promise<void>;
  close(): Promise<void>;
}

/** Opens a journal, or starts one. A journal that is refused is left as it was. */
export async function openJournal(path: string, problem: Problem): Promise<Journal> {
  await checkWritable(path);
  const file = await open(path, "a+");
  let release: (() => Promise<void>) | undefined;
  const close = (): Promise<void> => file.close().finally(release);
  try {
    release = await lock(path);
    const [bytes, fresh] = [await file.readFile(), headerOf(problem)];
    const { header = fresh, entries, length } = parseJournal(bytes, path, fresh);
    if (length < bytes.length) await file.truncate(length);
    if (length === 0) {
      await write(file, `${JSON.stringify(header)}\n`);
      await syncFolder(dirname(path));
    } else if (bytes.toString("latin1", length - 1, length) !== "\n") await write(file, "\n");

    // After a failed write no other is tried, so that half a line can only be the last.
    let writing = Promise.resolve();
    const append = (line: Line): Promise<void> => {
      writing = writing.then(() => {
        if (!apply(entries, line, header)) throw new Error(`"${line.event}" is out of turn.`);
        return write(file, `${JSON.stringify({ ...line, time: new Date().toISOString() })}\n`);
      });
      return writing;
    };
    return { header, entries, append, close };
  } catch (error) {
    await close();
    throw error;
  }
}

async function write(file: FileHandle, text: string): Promise<void> {
  await file.appendFile(text);
  await file.datasync();
}

/** Makes a new file's name last, on the file systems that let a folder be synced. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, "r").catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}
