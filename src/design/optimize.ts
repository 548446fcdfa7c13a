import { COUNT, callback, invalidOption, readOptions, SIGNAL } from "../options.js";
import type { Nearest } from "./best.js";
import { runStudy } from "./loop.js";
import { poseProblem } from "./problem.js";
import { OpenStudy } from "./study.js";
import { LEVEL, levelList, STUDY, type StudyLevel, type StudyOptions } from "./study-options.js";
import type { Evaluation, Outcome, Trial } from "./trials.js";

type Answer = Readonly<Record<string, number | null>> | undefined;

/** Runs a solver at one design, giving its outputs and any derivatives. Undefined, NaN or an exception marks a failure. */
export type Solver<Variable extends string = string> = (
  design: Record<Variable, number>,
  signal: AbortSignal,
) => Answer | Promise<Answer>;

export interface OptimizeOptions<Variable extends string = string, Output extends string = string>
  extends Omit<StudyOptions<Variable, Output>, "levels"> {
  /** Cheapest first. A lower level may be a table alone. */
  readonly levels: readonly (StudyLevel & { readonly evaluate?: Solver<NoInfer<Variable>> })[];
  /** How many evaluations may be awaited at once. */
  readonly parallel?: number;
  /** Called after each evaluation. */
  readonly onProgress?: (progress: Optimized<Variable, Output>) => void;
  readonly signal?: AbortSignal;
}

export interface Optimized<Variable extends string = string, Output extends string = string> {
  /** The best feasible design that was really run at the top level, with its outputs; undefined if there is none. */
  readonly best: Record<Variable | Output, number> | undefined;
  /** Only if no run of the top level was feasible: the one that came nearest, and what it breaks. */
  readonly nearest?: Nearest<Variable | Output>;
  readonly cost: number;
  /** How many, at all levels, failed ones included. */
  readonly evaluations: number;
  readonly history: readonly Evaluation<Variable>[];
  /** Present if some values are taken for penalties. Those runs are failures in `history`. */
  readonly warnings?: readonly string[];
}

const OPTIMIZE = STUDY.extend({
  levels: levelList({ ...LEVEL, evaluate: callback<Solver>().optional() }),
  parallel: COUNT.default(1),
  onProgress: callback<(progress: Optimized) => void>().optional(),
  signal: SIGNAL.optional(),
});

export function resultOf({ best, nearest, cost, history, warnings }: OpenStudy): Optimized {
  return {
    best,
    ...(nearest && { nearest }),
    cost,
    evaluations: history.length,
    history,
    ...(warnings && { warnings }),
  };
}

/** A study's levels, from some that may or may not have a solver under the key `solver`. */
export function studyLevels(
  levels: readonly (StudyLevel & { readonly isRun: boolean })[],
  solver: string,
): StudyLevel[] {
  return levels.map(({ cost, table, isRun }, level) => {
    if (isRun) return { cost: cost ?? 1, table };
    if (table && level < levels.length - 1) return { table };
    throw invalidOption(
      `Level ${level} needs "${solver}"${level < levels.length - 1 ? ', or a "table" of earlier runs' : ""}.`,
    );
  });
}

/**
 * Finds the best design for a budget of solver runs.
 *
 * @example
 * const { best } = await optimize({
 *   variables: { alpha: [-3, 8] }, outputs: ["CL", "CD"], maximize: "CL / CD",
 *   levels: [{ evaluate: coarse, cost: 1 }, { evaluate: fine, cost: 20 }], budget: 300,
 * });
 */
export async function optimize<const Variable extends string, const Output extends string>(
  options: OptimizeOptions<Variable, Output>,
): Promise<Optimized<Variable, Output>> {
  const { levels, parallel, onProgress, signal, ...settings } = readOptions(OPTIMIZE, options);
  const plain = studyLevels(
    levels.map((level) => ({ ...level, isRun: level.evaluate !== undefined })),
    "evaluate",
  );
  const study = new OpenStudy(await poseProblem({ ...settings, levels: plain }));
  const run = async ({ level, design }: Trial, stop: AbortSignal): Promise<Outcome> => {
    try {
      return study.interpret(await levels[level].evaluate?.({ ...design }, stop));
    } catch (error) {
      stop.throwIfAborted();
      return { failure: error instanceof Error ? error.message : String(error) };
    }
  };
  await runStudy(study, { parallel, signal, run, onTold: () => onProgress?.(resultOf(study)) });
  return resultOf(study) as Optimized<Variable, Output>;
}
