import { listNames } from "../../table/names.js";
import { isCounter, isResidual } from "../../table/progress-names.js";
import { sdName } from "../../table/spelling.js";
import { failure, type Results } from "./case.js";
import type { CaseFolder } from "./case-folder.js";
import { type History, readHistory, TAIL } from "./history.js";
import type { Recipe, ResultSource } from "./recipe.js";
import { readSettings } from "./settings.js";
import { finalValues, IN_CYCLE, settledValues } from "./settling.js";
import { chosen, locate, numbersInLog, renaming } from "./sources.js";

const UNFINISHED = "it crashed or is still running: ";

/** @throws AerokrigError if a case lacks the recipe's sign of having finished. */
export async function checkFinished(folder: CaseFolder, sign: Recipe["finished"]): Promise<void> {
  if (!sign) return;
  const file = locate(folder, sign.file, UNFINISHED);
  if (sign.pattern) await numbersInLog(folder, file, sign.pattern, UNFINISHED);
}

/** The results that one of a recipe's sources gives. */
export async function readResults(
  folder: CaseFolder,
  source: ResultSource,
  tolerance?: number,
): Promise<Results> {
  const [name, selector] = source.file.split(/#(.*)/s);
  const file = locate(folder, name, UNFINISHED);
  const results: Results = source.pattern
    ? { values: chosen(await numbersInLog(folder, file, source.pattern, UNFINISHED), source) }
    : selector === undefined && holdsNamedValues(await folder.text(file, TAIL.short))
      ? await readNamedValues(folder, file, source)
      : await readLastRow(folder, file, source, { tolerance, selector });
  const lost = [...results.values].flatMap(([own, value]) => (Number.isFinite(value) ? [] : own));
  if (lost.length === 0 && results.values.size > 0) return results;
  const lack = `${file} ends with no number for ${listNames(lost) || "any result"}`;
  if (lost.length === results.values.size) throw failure(`it diverged: ${lack}`);
  return { ...results, notes: [...(results.notes ?? []), lack] };
}

/** Whether a file's start has one value to a name, as `{ "CD": 0.02 }` and `CD = 0.02` do, and is no table. */
function holdsNamedValues(text: string): boolean {
  if (/^\s*[{[]/.test(text)) {
    const hasRows = /^\s*\[|\[\s*[{[]|\}\s*\{/.test(text);
    // In a table of columns, every member is a list.
    return !hasRows && /:\s*[^\s[]/.test(text);
  }
  const lines = text.split("\n").filter((line) => !/^\s*(?:[#%!]|$)/.test(line));
  return lines.length > 0 && lines.every((line) => /^\s*[^-+.\d\s].*[=:]/.test(line));
}

async function readNamedValues(
  folder: CaseFolder,
  file: string,
  source: ResultSource,
): Promise<Results> {
  const entries = [...readSettings(await folder.text(file), file)];
  // Text is no result, unless it stands where a result was asked for.
  const kept = entries.filter(([, value]) => source.columns || typeof value === "number");
  const numbers = kept.map(
    ([name, value]) => [name, typeof value === "number" ? value : Number.NaN] as const,
  );
  return { values: chosen(new Map(numbers), source) };
}

/** A table's last row. If the table is a history, it must have settled. */
async function readLastRow(
  folder: CaseFolder,
  file: string,
  source: ResultSource,
  { tolerance, selector }: { readonly tolerance?: number; readonly selector?: string },
): Promise<Results> {
  const read = (tailBytes: number): Promise<History | undefined> =>
    readHistory(folder, file, tailBytes, { endsLines: false, selector });
  const history = await read(TAIL.short);
  if (!history) throw failure(`${UNFINISHED}${file} has no row`);
  const names = Object.keys(history.columns);
  const counter = names.find(isCounter);
  const pairs = renaming(
    source.columns ? names : names.filter((name) => !isCounter(name) && !isResidual(name)),
    source,
  );
  const outputs = pairs.map(([, from]) => from);
  const watch = { outputs, judged: outputs, tolerance };
  const isJudged = source.history ?? counter !== undefined;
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
