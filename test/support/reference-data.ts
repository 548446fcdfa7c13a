import { existsSync } from "node:fs";
import { readTable } from "../../src/node/index.js";

const FOLDER = new URL("../../../shared/data/", import.meta.url);

/** Reads reference tables, which are not part of the project, or skips the test that wants them. */
export function referenceTables(context, ...paths) {
  context.skip(!existsSync(FOLDER), "the reference data are not in ../shared/data");
  return Promise.all(paths.map((path) => readTable(new URL(`${path}.csv`, FOLDER))));
}
