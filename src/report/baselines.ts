import { AerokrigError } from "../errors.js";
import { fitWith } from "../fit/fit.js";
import type { FitOptions } from "../fit/options.js";
import { assemblyOf } from "../model/model.js";
import type { Model } from "../model/model-types.js";
import type { Scores } from "../model/validation/scoring.js";
import { storedRows } from "../model/validation/stored-rows.js";
import { slopeName } from "../table/spelling.js";
import type { TableInput } from "../table/table.js";

/** The scores of simpler models, refitted from the top level's rows as the model keeps them. */
export interface Baselines {
  /** From its values alone. */
  readonly values?: Readonly<Record<string, Scores>>;
  /** From its values and derivatives, where those are kept and that is not the model itself. */
  readonly derivatives?: Readonly<Record<string, Scores>>;
  /** The number of rows, if they are only a sample, which cannot fairly be set against the model. */
  readonly sampled?: number;
}

/** The options that mean the same for one small table. */
const CARRIED = new Set([
  "kernel",
  "trend",
  "noise",
  "gradientNoise",
  "coupling",
  "latents",
  "rank",
  "components",
  "fixed",
  "seed",
]);

export async function fitBaselines(
  model: Model,
  test: TableInput | undefined,
  control: Pick<FitOptions, "onProgress" | "signal">,
): Promise<Baselines> {
  const assembly = assemblyOf(model);
  const { options, inputs, inputScales, logOutputs, levels } = assembly.record;
  const { table, lines, complete } = storedRows(assembly)[levels.length - 1];
  const outputs = model.outputs.filter((name) => table[name]?.some(Number.isFinite));
  const hasSlopes = outputs.some((name) =>
    inputs.some((input) => Object.hasOwn(table, slopeName(name, input))),
  );
  const isEnhanced = Object.values(model.summary.levels[levels.length - 1].outputs).some(
    ({ gradients }) => gradients,
  );
  const wanted: ("ignore" | "auto")[] = [];
  if (hasSlopes || (complete && (levels.length > 1 || isEnhanced))) wanted.push("ignore");
  if (hasSlopes && (levels.length > 1 || !complete)) wanted.push("auto");

  const log = [
    ...inputs.filter((_, axis) => inputScales[axis].log),
    ...logOutputs.filter((name) => outputs.includes(name)),
  ];
  const scores: Baselines["values"][] = [];
  for (const [k, gradients] of wanted.entries()) {
    const stage = gradients === "ignore" ? "the top level's values alone" : "the top level alone";
    const onProgress: FitOptions["onProgress"] = ({ fraction }) =>
      control.onProgress?.({ fraction: (k + fraction) / wanted.length, stage });
    const carried = Object.fromEntries(Object.entries(options).filter(([key]) => CARRIED.has(key)));
    try {
      const own = {
        ...carried,
        inputs,
        outputs,
        log,
        gradients,
        signal: control.signal,
        onProgress,
      };
      scores.push((await fitWith(table, own)).validate(test).outputs);
    } catch (error) {
      // Too little may be left to fit or to score, and the verdict then says that nothing was measured.
      if (!(error instanceof AerokrigError)) throw error;
      break;
    }
  }
  return { values: scores[0], derivatives: scores[1], ...(!complete && { sampled: lines.length }) };
}
