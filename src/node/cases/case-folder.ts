import { type Dirent, existsSync, readdirSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { basename, join } from "node:path";
import { decodeJsonText } from "../../table/json/text.js";
import { fitsPattern } from "../../table/names.js";
import { plainError } from "../files.js";
import { inNaturalOrder, isHidden } from "../listing.js";

/** Settings stand within this many bytes of a file's start. A mesh or a field may follow them. */
const SETTINGS_BYTES = 1 << 20;

/** The files of one case. Names are relative to its folder, and are what messages call them. */
export class CaseFolder {
  readonly name: string;
  /** The paths of the files that have been read. */
  readonly read = new Set<string>();

  constructor(readonly path: string) {
    this.name = basename(path);
  }

  inside(name: string): CaseFolder {
    return new CaseFolder(join(this.path, name));
  }

  has(file: string): boolean {
    return existsSync(join(this.path, file));
  }

  /** The files in one of its folders, in natural order. None if there is no such folder. */
  files(inside = ""): string[] {
    return this.list(inside, (kind) => kind.isFile());
  }

  folders(inside = ""): string[] {
    return this.list(inside, (kind) => kind.isDirectory());
  }

  /** The last file, in natural order, that fits a name in which `*` stands for any text within one part. */
  find(pattern: string): string | undefined {
    const parts = pattern.split("/");
    let found = [""];
    for (const [depth, part] of parts.entries()) {
      const fitting = (inside: string): string[] =>
        (depth < parts.length - 1 ? this.folders(inside) : this.files(inside)).filter((name) =>
          fitsPattern(basename(name), part),
        );
      found = found.flatMap((inside) =>
        part.includes("*") ? fitting(inside) : join(inside, part),
      );
    }
    return found.findLast((file) => this.has(file));
  }

  /** The full path of a file that is about to be read. */
  open(file: string): string {
    const path = join(this.path, file);
    this.read.add(path);
    return path;
  }

  /** Up to `count` bytes from the start of a file, or from its end, and the file's size. */
  async bytes(
    file: string,
    count: number,
    side: "start" | "end" = "start",
  ): Promise<{ bytes: Buffer; size: number }> {
    try {
      const handle = await open(this.open(file), "r");
      try {
        const { size } = await handle.stat();
        const bytes = Buffer.allocUnsafe(Math.min(count, size));
        const from = side === "end" ? size - bytes.length : 0;
        const { bytesRead } = await handle.read(bytes, 0, bytes.length, from);
        return { bytes: bytes.subarray(0, bytesRead), size };
      } finally {
        await handle.close();
      }
    } catch (error) {
      throw plainError("read", file, error);
    }
  }

  /** The start of a file of settings. */
  async text(file: string, count = SETTINGS_BYTES): Promise<string> {
    return decodeJsonText((await this.bytes(file, count)).bytes, file);
  }

  private list(
    inside: string,
    isWanted: (kind: Pick<Dirent, "isFile" | "isDirectory">) => boolean,
  ): string[] {
    const path = join(this.path, inside);
    try {
      const names = readdirSync(path, { withFileTypes: true }).flatMap((entry) => {
        const kind = entry.isSymbolicLink()
          ? statSync(join(path, entry.name), { throwIfNoEntry: false })
          : entry;
        return kind && isWanted(kind) && !isHidden(entry.name) ? entry.name : [];
      });
      return inNaturalOrder(names).map((name) => join(inside, name));
    } catch (error) {
      if (/^ENO(?:ENT|TDIR)$/.test((error as NodeJS.ErrnoException).code ?? "")) return [];
      throw plainError("read", path, error);
    }
  }
}
