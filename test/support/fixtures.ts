import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const FIXTURES = fileURLToPath(new URL("../fixtures", import.meta.url));
/** A line for each fixture that may never change, as `sha256sum` writes them. */
export const CHECKSUMS = join(FIXTURES, "SHA256SUMS");

export function checksumOf(name: string): string {
  return createHash("sha256")
    .update(readFileSync(join(FIXTURES, name)))
    .digest("hex");
}
