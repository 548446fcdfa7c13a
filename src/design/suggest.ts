import * as z from "zod";
import { concat, matrix } from "../linalg/index.js";
import { assemblyOf } from "../model/model.js";
import type { Model } from "../model/model-types.js";
import { rangesWith } from "../model/ranges.js";
import { storedRows } from "../model/validation/stored-rows.js";
import { expecting, invalidOption, readOptions, SEED } from "../options.js";
import { Box } from "./box.js";
import { findConflict } from "./conflict.js";
import { chooseLevel } from "./fidelity.js";
import { compileGoal, type GoalOptions, isFeasible } from "./goal.js";
import { proposeDesign } from "./propose.js";
import { Region } from "./region.js";
import { COST, GOAL, VARIABLES } from "./study-options.js";

export interface SuggestOptions<Input extends string = string> extends GoalOptions {
  /** 1 unless given. */
  readonly count?: number;
  /** Where inputs may go, if not over the range of the data. Equal ends hold one still. */
  readonly variables?: Readonly<Partial<Record<Input, readonly [number, number]>>>;
  /** The cost of a run at each level. With these, each design gets a `level` to be run at. */
  readonly costs?: readonly number[];
  readonly seed?: number;
}

const MOST_SUGGESTED = 1000;

const SUGGEST = z.strictObject({
  ...GOAL,
  count: expecting(
    `a whole number from 1 to ${MOST_SUGGESTED}`,
    z.int().min(1).max(MOST_SUGGESTED),
  ).default(1),
  variables: VARIABLES.optional(),
  costs: expecting("a list of numbers above 0", z.array(COST)).optional(),
  seed: SEED.default(0),
});

/**
 * The designs to run next, best first, with the model's predictions there.
 *
 * @example
 * await suggest(model, { minimize: "CD", constraints: ["CL >= 0.6"], count: 4 });
 */
export async function suggest<Input extends string, Output extends string>(
  model: Model<Input, Output>,
  options: SuggestOptions<NoInfer<Input>> = {},
): Promise<Record<Input | Output | `${Output}_sd`, Float64Array> & { level?: Float64Array }> {
  const general = model as unknown as Model;
  const assembly = assemblyOf(general);
  const { count, variables = {}, costs, seed, ...wanted } = readOptions(SUGGEST, options);
  const { inputs, outputs, summary } = general;
  if (costs && costs.length !== summary.levels.length)
    throw invalidOption(
      `Option "costs" lists ${costs.length} numbers, but the model has ${summary.levels.length} levels.`,
    );
  if (costs && [...inputs, ...outputs].includes("level"))
    throw invalidOption('Option "costs" adds a column "level", and the model has one already.');
  const logs = assembly.record.inputScales.map(({ log }) => log === true);
  const box = new Box(inputs, rangesWith(assembly.record, variables, "variables"), logs);
  const goal = await compileGoal(wanted, inputs, outputs);
  const region = new Region(box, goal.constraints);
  const conflict = findConflict(
    box,
    goal.constraints,
    outputs,
    new Set(assembly.record.logOutputs),
  );
  // A prediction can be aimed at one value of an output, though no run would hit it.
  if (conflict && (!conflict.isEquality || region.fault)) throw conflict.fault;

  const { table } = storedRows(assembly)[summary.levels.length - 1];
  const fitted: Record<string, Float64Array> = general.predict(table);
  const runs = Array.from(table[inputs[0]], (_, row) => {
    const values = Float64Array.from([...inputs, ...outputs], (name) =>
      Number.isFinite(table[name]?.[row]) ? table[name][row] : fitted[name][row],
    );
    return {
      point: box.coordinates(values),
      feasible: box.holds(values) && isFeasible(goal.constraints, values),
    };
  });
  const knowledge = {
    model: general,
    outputs: outputs.map((name) => ({ name, offset: 0, scale: 1 })),
  };
  const taken: Float64Array[] = [];
  while (taken.length < count)
    taken.push(
      proposeDesign({ knowledge, box, region, goal, runs, taken }, seed * 2 ** 20 + taken.length),
    );
  const predicted = model.predict(box.table(matrix(count, inputs.length, concat(...taken))));
  return {
    ...predicted,
    ...(costs && {
      level: Float64Array.from(taken, (point) => chooseLevel(general, box, point, costs)),
    }),
  };
}
