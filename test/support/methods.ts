import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Method } from "aerokrig";

/** Every method of the package in a folder, as its listing of what is public has them. */
export function publicMethods(root: string): Method[] {
  const listing = readFileSync(join(root, "docs/public-surface.txt"), "utf8");
  const union = listing.match(/^type Method = \(([^)]+)\)/m);
  if (!union) throw new Error(`${root}: docs/public-surface.txt does not list the type Method.`);
  return union[1].match(/\w+/g) as Method[];
}
