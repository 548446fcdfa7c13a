import { join } from "node:path";
import { listNames } from "../../table/names.js";
import { isCounter, isResidual } from "../../table/progress-names.js";
import { NameIndex, sdName } from "../../table/spelling.js";
import { type Case, type CaseReader, failure, type Results, type Setting } from "./case.js";
import type { CaseFolder } from "./case-folder.js";
import { type Designs, readDesigns } from "./designs.js";
import { type History, readHistory, TAIL } from "./history.js";
import { matchLastLine, matchName } from "./pattern.js";
import type { ParameterSource, Recipe, ResultSource } from "./recipe.js";
import { readSettings } from "./settings.js";
import { finalValues, IN_CYCLE, settledValues } from "./settling.js";

/**
 * Reads cases as a recipe describes them, on top of whatever `known` finds by itself.
 *
 * @param root - The folder that the recipe's tables of designs are named from.
 */
export async function describedReader(
  recipe: Recipe,
  root: CaseFolder,
  known: CaseReader | undefined,
): Promise<CaseReader> {
  const tables = new Map<ParameterSource, Designs>();
  for (const source of recipe.parameters)
    if (source.table) tables.set(source, await readDesigns(root, source.table, source.key));

  return async (folder): Promise<Case | undefined> => {
    const base = await known?.(folder);
    if (known && !base) return undefined;
    const [settings, named] = [new Map(base?.settings), [] as string[]];
    // The other sources' settings are still worth showing for a case that lacks one.
    let lack: unknown;
    for (const source of recipe.parameters) {
      try {
        const found = chosen(await readParameters(folder, source, tables.get(source)), source);
        for (const [name, value] of found) settings.set(name, value);
        if (source.columns || source.pattern || !source.file) named.push(...found.keys());
      } catch (error) {
        lack ??= error;
      }
    }
    const results = async (): Promise<Results> => {
      if (lack) throw lack;
      await checkFinished(folder, recipe.finished);
      const parts = base ? [await base.results()] : [];
      for (const source of recipe.results) parts.push(await readResults(folder, source));
      return {
        values: new Map(parts.flatMap(({ values }) => [...values])),
        slopes: parts.flatMap(({ slopes = [] }) => slopes),
        notes: [...new Set(parts.flatMap(({ notes = [] }) => notes))],
      };
    };
    return { settings, named, results };
  };
}

function locate(folder: CaseFolder, file: string, otherwise = ""): string {
  const name = file.replaceAll("{case}", folder.name);
  const found = folder.find(name);
  if (found === undefined) throw failure(`${otherwise}there is no ${join(name)}`);
  return found;
}

const UNFINISHED = "it crashed or is still running: ";

async function checkFinished(folder: CaseFolder, sign: Recipe["finished"]): Promise<void> {
  if (!sign) return;
  const file = locate(folder, sign.file, UNFINISHED);
  if (sign.pattern) await numbersInLog(folder, file, sign.pattern, UNFINISHED);
}

async function numbersInLog(
  folder: CaseFolder,
  file: string,
  pattern: string,
  otherwise = "",
): Promise<Map<string, number>> {
  const found = await matchLastLine(folder, file, pattern);
  if (!found) throw failure(`${otherwise}no line of ${file} fits "${pattern}"`);
  return found;
}

async function readParameters(
  folder: CaseFolder,
  { file, name, pattern }: ParameterSource,
  designs: Designs | undefined,
): Promise<ReadonlyMap<string, Setting>> {
  if (designs) return designs(folder.name);
  if (file) {
    const own = locate(folder, file);
    return pattern ? numbersInLog(folder, own, pattern) : readSettings(await folder.text(own), own);
  }
  const found = matchName(name ?? "", folder.name);
  if (!found) throw failure(`its name does not fit "${name}"`);
  return found;
}

type Source = Pick<ParameterSource, "file" | "table" | "columns">;

/** For each column that a source asks for, its new name and its own spelling of the old one. */
function renaming(names: readonly string[], source: Source): [to: string, from: string][] {
  const { columns = names, file, table } = source;
  const index = new NameIndex(names);
  const pairs = Array.isArray(columns) ? columns.map((one) => [one, one]) : Object.entries(columns);
  return pairs.map(([to, from]) => {
    const own = index.resolve(from);
    if (own !== undefined) return [to, own];
    throw failure(`${file ?? table ?? "its name"} has no "${from}", only ${listNames(names)}`);
  });
}

function chosen<T>(all: ReadonlyMap<string, T>, source: Source): Map<string, T> {
  return new Map(renaming([...all.keys()], source).map(([to, from]) => [to, all.get(from) as T]));
}

async function readResults(folder: CaseFolder, source: ResultSource): Promise<Results> {
  const file = locate(folder, source.file, UNFINISHED);
  const results = source.pattern
    ? { values: chosen(await numbersInLog(folder, file, source.pattern, UNFINISHED), source) }
    : ((await readObject(folder, file, source)) ?? (await readLastRow(folder, file, source)));
  if (![...results.values.values()].some(Number.isFinite))
    throw failure(
      `it diverged: ${file} ends with no number for ${listNames([...results.values.keys()])}`,
    );
  return results;
}

/** Results that stand one to a name, as in `{ "CD": 0.02 }` or `CD = 0.02`. Undefined for a table. */
async function readObject(
  folder: CaseFolder,
  file: string,
  source: ResultSource,
): Promise<Results | undefined> {
  const text = await folder.text(file, TAIL.short);
  const isObject =
    /^\s*\{/.test(text) && !/\[\s*[{[]|\}\s*\{/.test(text) && /:\s*[^\s[]/.test(text);
  const lines = text.split("\n").filter((line) => !/^\s*(?:[#%!]|$)/.test(line));
  if (!isObject && !lines.every((line) => /[=:]/.test(line) && !/^\s*[-+.\d{[]/.test(line)))
    return undefined;
  if (lines.length === 0) return undefined;
  const entries = [...readSettings(await folder.text(file), file)];
  const numbers = entries.flatMap(([name, value]) =>
    typeof value === "number" || source.columns
      ? [[name, typeof value === "number" ? value : Number.NaN] as const]
      : [],
  );
  return { values: chosen(new Map(numbers), source) };
}

/** A table's last row. If the table is a history, it must have settled. */
async function readLastRow(
  folder: CaseFolder,
  file: string,
  source: ResultSource,
): Promise<Results> {
  const read = (tailBytes: number): Promise<History | undefined> =>
    readHistory(folder, file, tailBytes, { endsLines: false });
  const history = await read(TAIL.short);
  if (!history) throw failure(`${UNFINISHED}${file} has no row`);
  const names = Object.keys(history.columns);
  const counter = names.find(isCounter);
  const pairs = renaming(
    source.columns ? names : names.filter((name) => !isCounter(name) && !isResidual(name)),
    source,
  );
  const outputs = pairs.map(([, from]) => from);
  const { tolerance } = source;
  const watch = { outputs, judged: outputs, tolerance: tolerance || undefined };
  const isJudged = tolerance === undefined ? counter !== undefined : tolerance !== false;
  const { values, isCycle } = isJudged
    ? await settledValues(history, watch, read)
    : { values: finalValues(history, watch), isCycle: false };
  const renamed = pairs.flatMap(([to, from]) =>
    [[to, from], ...(isCycle ? [[sdName(to), sdName(from)]] : [])].map(
      ([name, own]) => [name, values.get(own) as number] as const,
    ),
  );
  return { values: new Map(renamed), notes: isCycle ? [IN_CYCLE] : [] };
}
