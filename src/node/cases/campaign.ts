import { AerokrigError } from "../../errors.js";
import { decodeTable } from "../../table/decode.js";
import { decodeJsonText } from "../../table/json/text.js";
import { parseJsonValue } from "../../table/json/value.js";
import { counted, invalidData } from "../../table/messages.js";
import { fitsPattern, listNames } from "../../table/names.js";
import { readBytes } from "../files.js";
import type { Source } from "../source.js";
import { type CaseReader, reasonOf } from "./case.js";
import { CaseFolder } from "./case-folder.js";
import { CaseTable } from "./case-table.js";
import { describedReader } from "./described.js";
import { openFoamCase } from "./openfoam.js";
import { hasRecipeKeys, RECIPE_FILE, type Recipe, readRecipe } from "./recipe.js";
import { openSu2Case } from "./su2.js";

const SOLVERS = { su2: openSu2Case, openfoam: openFoamCase } as const;

/** Opens a case of any solver that is known unasked. */
const openKnownCase: CaseReader = async (folder) =>
  (await openSu2Case(folder)) ?? openFoamCase(folder);

/** Whether a folder is itself a case of one of those solvers. */
export async function isCase(path: string): Promise<boolean> {
  return openKnownCase(new CaseFolder(path)).then(Boolean, () => false);
}

/** A folder that holds a folder for each case. */
export interface Campaign {
  readonly root: CaseFolder;
  /** What its cases.json says, if it has one. */
  readonly recipe?: Recipe;
}

/** Undefined unless the folder has folders, and either a recipe or a case of a known solver among them. */
export async function findCampaign(path: string): Promise<Campaign | undefined> {
  const root = new CaseFolder(path);
  const folders = root.folders();
  if (folders.length === 0) return undefined;
  const recipe = root.has(RECIPE_FILE) ? await findRecipe(root.open(RECIPE_FILE)) : undefined;
  if (recipe) return { root, recipe };
  for (const name of folders) if (await isCase(root.inside(name).path)) return { root };
  return undefined;
}

/** Undefined if the file is a table that happens to have that name. */
async function findRecipe(path: string): Promise<Recipe | undefined> {
  const bytes = await readBytes(path);
  const table = await decodeTable(bytes, path).catch(() => ({}));
  const hasNumbers = Object.values<ArrayLike<number>>(table).some((cells) =>
    Array.from(cells).some(Number.isFinite),
  );
  try {
    const content = parseJsonValue(decodeJsonText(bytes, path), path);
    return hasNumbers && !hasRecipeKeys(content) ? undefined : readRecipe(content, path);
  } catch (error) {
    if (hasNumbers && error instanceof AerokrigError && error.code === "invalid-data")
      return undefined;
    throw error;
  }
}

/** Reads the cases as a table. Those that failed, and folders that are not cases, are named in warnings. */
export async function readCampaign(
  { root, recipe }: Campaign,
  warn: (message: string) => void,
): Promise<Source> {
  const open = await readerOf(root, recipe);
  const cases = new CaseTable(root.path);
  const paths = [...root.read];
  const [failures, notes] = [new Map<string, string[]>(), new Map<string, string[]>()];
  const strangers: string[] = [];
  const names = root.folders().filter((name) => fitsPattern(name, recipe?.folders ?? "*"));
  for (const name of names) {
    const folder = root.inside(name);
    const tell = (remarks: Map<string, string[]>, remark: string): void => {
      remarks
        .set(remark, remarks.get(remark) ?? [])
        .get(remark)
        ?.push(name);
    };
    // A case whose settings cannot be read has failed like any other.
    const found = await open(folder).catch((error) => ({
      settings: new Map(),
      results: () => Promise.reject(error),
    }));
    if (!found) {
      strangers.push(name);
      continue;
    }
    const results = await found.results().catch((error) => tell(failures, reasonOf(error)));
    for (const note of results?.notes ?? []) tell(notes, note);
    cases.add(folder.path, name, found, results || undefined);
    paths.push(...folder.read);
  }

  const listed = (remarks: Map<string, string[]>, verb = ""): string[] =>
    Array.from(
      remarks,
      ([remark, own]) =>
        `${own.length > 2 && own.length === names.length - strangers.length ? "every case" : own.join(", ")}${verb}: ${remark}.`,
    );
  if (!cases.hasResults) {
    const reasons = Array.from(failures, ([reason, own]) => `${listNames(own)}: ${reason}.`);
    throw invalidData(
      root.path,
      reasons.length > 0
        ? `no case has a result. ${reasons.slice(0, MOST_REASONS).join(" ")}`
        : `none of its ${counted(root.folders().length, "folder")} is a case that ${RECIPE_FILE} describes.`,
    );
  }
  for (const line of [...listed(failures, " failed"), ...listed(notes)])
    warn(`${root.path}: ${line}`);
  if (strangers.length > 0) warn(`${root.path}: left out ${listNames(strangers)} (not a case).`);
  return { ...cases.finish(), paths };
}

const MOST_REASONS = 3;

/** A recipe that says where no results are leaves them to the known solvers. */
async function readerOf(root: CaseFolder, recipe: Recipe | undefined): Promise<CaseReader> {
  if (!recipe) return openKnownCase;
  const unasked = recipe.results.length === 0 ? openKnownCase : undefined;
  return describedReader(recipe, root, recipe.solver ? SOLVERS[recipe.solver] : unasked);
}
