import { execFile } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { Folder } from "../cli/support.js";
import { HANG_LIMIT } from "../support/hang-limit.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** A temporary project in which `aerokrig` is the built package. */
export class Project extends Folder {
  constructor() {
    super();
    this.write("package.json", { type: "module" });
    mkdirSync(join(this.path, "node_modules"));
    symlinkSync(ROOT, join(this.path, "node_modules/aerokrig"), "junction");
  }

  /** Runs a program in a folder of the project. It gives the output, or fails with it. */
  async execute(program: string, args: readonly string[], folder = "."): Promise<string> {
    const { stdout } = await promisify(execFile)(program, args, {
      cwd: join(this.path, folder),
      timeout: HANG_LIMIT,
    }).catch((error) => {
      throw new Error(`${error.message}${error.stdout}`);
    });
    return stdout;
  }
}
