import { openColumns } from "../../table/columns.js";
import { counted } from "../../table/messages.js";
import { readNumeral } from "../../table/numerals.js";
import { parseTable } from "../../table/parse.js";
import { failure } from "./case.js";
import type { CaseFolder } from "./case-folder.js";
import type { Su2Config } from "./su2-config.js";
import { COEFFICIENTS } from "./su2-run.js";

/**
 * An objective's gradient, with a number for each of DV_VALUE's.
 *
 * @throws AerokrigError if there is none, or it is not that of this objective and these variables.
 */
export async function shapeGradient(
  folder: CaseFolder,
  configs: readonly Su2Config[],
  objective: string,
  count: number,
): Promise<number[]> {
  const lists = configs.flatMap((config) =>
    ["of_grad", "of_grad.dat"].map((usual) => config.fileOf("GRAD_OBJFUNC_FILENAME", usual)),
  );
  // SU2's Python scripts replace SU2_DOT's list with a table, such as of_grad_cd.csv.
  const suffix = objective === "EFFICIENCY" ? "eff" : COEFFICIENTS.get(objective)?.toLowerCase();
  const tables = lists.flatMap((list) =>
    ["csv", "dat"].map((extension) => `${list.replace(/\.\w+$/, "")}_${suffix}.${extension}`),
  );
  const file = [...lists, ...tables].find((one) => folder.has(one));
  if (file === undefined) throw failure(`SU2_DOT has not written ${lists[0]}`);
  const text = await folder.text(file);
  const values = lists.includes(file)
    ? readList(text, file, objective)
    : [...openColumns(parseTable(text, file), file).numbers("GRADIENT")];
  if (values.length !== count)
    throw failure(`${file} has ${counted(values.length, "number")}, and DV_VALUE has ${count}`);
  if (!values.every(Number.isFinite)) throw failure(`${file} holds something that is no number`);
  return values;
}

/** SU2_DOT writes a line such as `DRAG gradient`, and then a number on each line. */
function readList(text: string, file: string, objective: string): number[] {
  const [heading, ...lines] = text.trim().split(/\s*\n\s*/);
  const named = /^(\w+) gradient$/.exec(heading)?.[1];
  if (named === objective) return lines.map((line) => readNumeral(line)?.value ?? Number.NaN);
  throw failure(
    named === undefined
      ? `${file} does not start with "${objective} gradient"`
      : `${file} holds the gradient of ${named}. Give each objective its own GRAD_OBJFUNC_FILENAME`,
  );
}
