import { AerokrigError } from "../errors.js";
import { type Columns, openColumns } from "../table/columns.js";
import type { TableInput } from "../table/table.js";
import { assemblePart, type Level, layFoundation } from "./assemble.js";
import { drive } from "./drive.js";
import { createModel, type Model } from "./model.js";
import { chooseNames } from "./names.js";
import { addNeighbours } from "./neighbours.js";
import { type FitOptions, invalidOption, readFitOptions, type Settings } from "./options.js";
import { readLevels } from "./runs.js";
import { hull, inputScale } from "./scaling.js";
import { planTasks } from "./tasks.js";
import { fitLevel } from "./training/level.js";
import type { Task } from "./training/task.js";
import { failedRunWarnings, fitWarnings, slopeWarnings } from "./warnings.js";

/** The columns that a name stands for: itself, or any if it is a pattern. */
type Named<Name extends string> = Name extends `${string}*${string}` ? string : Name;

/**
 * Fits one model to a table, or to one table for each fidelity level, cheapest first.
 *
 * @example
 * const model = await fit([coarse, fine], { inputs: ["alpha", "mach"], outputs: ["CL", "CD"] });
 * model.at({ alpha: 4, mach: 0.5 }).CL;
 */
export async function fit<const Input extends string, const Output extends string>(
  tables: TableInput | readonly TableInput[],
  options: FitOptions<Input, Output>,
): Promise<Model<Named<Input>, Named<Output>>> {
  const settings = readFitOptions(options);
  const columns = openLevels(tables);
  const { inputs, outputs } = chooseNames(columns, settings);
  checkFixed(settings, inputs);
  const runs = readLevels(columns, inputs, outputs, settings.gradients !== "ignore");
  const early = slopeWarnings(columns, runs, { inputs, outputs }, settings);
  const inputScales = inputs.map((_, axis) =>
    inputScale(hull(runs.map(({ ranges }) => ranges[axis]))),
  );
  const trend = settings.trend === "auto" ? "constant" : settings.trend;
  const frame = { inputs, outputs, inputScales, trend, rho: settings.rho };
  const levels: Level[] = [];
  const foundation = await layFoundation(frame, levels);
  const top = await addNeighbours(runs[runs.length - 1], inputs, inputScales, settings);
  early.push(...failedRunWarnings(runs[runs.length - 1], top));
  const tasks = planTasks(frame, runs.with(-1, top), settings, foundation);

  for (const [index, { source, lines, skipped, ranges }] of runs.entries()) {
    const effort = (own: readonly Task[]): number =>
      own.reduce((total, task) => total + 300 + Math.min(task.data.sites.count, 3000), 0);
    const [done, own, total] = [tasks.slice(0, index).flat(), tasks[index], tasks.flat()].map(
      effort,
    );
    let stage = `level ${index}`;
    const work = fitLevel(tasks[index], (some) => {
      stage = `level ${index}, ${some.map((output) => outputs[output]).join(", ")}`;
    });
    const records = await drive(work, settings, (share) =>
      settings.onProgress?.({ fraction: (done + share * own) / total, stage }),
    );
    const parts = records.map((record) => assemblePart(record, foundation));
    const { scales } = tasks[index][0].table;
    levels.push({
      parts,
      record: {
        source,
        rows: lines.length,
        skipped,
        ranges,
        scales,
        parts: records,
      },
    });
  }
  settings.signal?.throwIfAborted();
  settings.onProgress?.({ fraction: 1, stage: "done" });

  const fitted = {
    ...frame,
    options: plainOptions(options),
    levels: levels.map((level) => level.record),
  };
  return createModel({
    record: { ...fitted, warnings: [...early, ...fitWarnings(fitted, settings)] },
    foundation,
    levels,
  });
}

/** An array is one table if it holds rows, whose cells are single values, and levels otherwise. */
function openLevels(tables: TableInput | readonly TableInput[]): Columns[] {
  if (!Array.isArray(tables)) return [openColumns(tables as TableInput, "the table")];
  if (tables.length === 0)
    throw new AerokrigError("invalid-data", "There is no data to fit: the list is empty.");
  const [first] = tables;
  const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;
  const isRow = isObject(first) && Object.values(first).some((cell) => typeof cell === "number");
  if (isRow) return [openColumns(tables, "the table")];
  return tables.map((table, level) =>
    openColumns(table, tables.length > 1 ? `table ${level}` : "the table"),
  );
}

function checkFixed({ fixed, trend }: Settings, inputs: readonly string[]): void {
  const unknown = Object.keys(fixed.lengthScales ?? {}).find((name) => !inputs.includes(name));
  if (unknown !== undefined) {
    throw invalidOption(
      `Option "fixed.lengthScales" names "${unknown}", which is not an input. The inputs are ${inputs.join(", ")}.`,
    );
  }
  if (fixed.mean !== undefined && trend !== "auto" && trend !== "constant") {
    throw invalidOption(
      'Option "fixed.mean" fixes a constant trend, so it cannot go with another "trend". Leave one out.',
    );
  }
}

/** The options that shape the model, as JSON. */
function plainOptions({
  onProgress: _,
  signal: __,
  threads: ___,
  ...rest
}: Omit<FitOptions, "indirect">): Record<string, unknown> {
  return JSON.parse(
    JSON.stringify({
      ...rest,
      inducing: typeof rest.inducing === "object" ? "table" : rest.inducing,
    }),
  );
}
