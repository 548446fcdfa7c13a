import { join } from "node:path";
import { listNames } from "../../table/names.js";
import { NameIndex } from "../../table/spelling.js";
import { failure } from "./case.js";
import type { CaseFolder } from "./case-folder.js";
import { matchLastLine } from "./pattern.js";
import type { ParameterSource } from "./recipe.js";

// What a recipe's sources of parameters and of results have in common.

/** The case's file of some name. `otherwise` starts the reason for its failure, if it has none. */
export function locate(folder: CaseFolder, file: string, otherwise = ""): string {
  const name = file.replaceAll("{case}", folder.name);
  const found = folder.find(name);
  if (found === undefined) throw failure(`${otherwise}there is no ${join(name)}`);
  return found;
}

export async function numbersInLog(
  folder: CaseFolder,
  file: string,
  pattern: string,
  otherwise = "",
): Promise<Map<string, number>> {
  const found = await matchLastLine(folder, file, pattern);
  if (!found) throw failure(`${otherwise}no line of ${file} fits "${pattern}"`);
  return found;
}

type Source = Pick<ParameterSource, "file" | "table" | "columns">;

/** For each column that a source asks for, its new name and its own spelling of the old one. */
export function renaming(names: readonly string[], source: Source): [to: string, from: string][] {
  const { columns = names, file, table } = source;
  const index = new NameIndex(names);
  const pairs = Array.isArray(columns) ? columns.map((one) => [one, one]) : Object.entries(columns);
  return pairs.map(([to, from]) => {
    const own = index.resolve(from);
    if (own !== undefined) return [to, own];
    throw failure(`${file ?? table ?? "its name"} has no "${from}", only ${listNames(names)}`);
  });
}

/** The entries that a source asks for, under their new names. */
export function chosen<T>(all: ReadonlyMap<string, T>, source: Source): Map<string, T> {
  return new Map(renaming([...all.keys()], source).map(([to, from]) => [to, all.get(from) as T]));
}
