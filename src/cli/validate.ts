import type { Command } from "commander";
import type { Model, Scores } from "../index.js";
import { printJson, printLines, warn } from "./terminal.js";
import { rounded, textTable } from "./text.js";

interface Flags {
  readonly json?: boolean;
}

const EXAMPLES = `
NRMSE is the RMSE over the standard deviation of the true values. Coverage is
the share of them inside their 95 % intervals. NLPD is the mean negative log
predictive density: lower is better.

Examples:
  aerokrig validate model.json test.csv
  aerokrig validate model.json --json`;

export function addValidate(program: Command): void {
  program
    .command("validate")
    .description("score a model on a test table, or by leave-one-out")
    .argument("<model>", "a model file")
    .argument("[test]", "a table of true values; without it, leave-one-out on the top level")
    .option("--json", "print the scores as one JSON object")
    .addHelpText("after", EXAMPLES)
    .action(runValidate);
}

async function runValidate(
  modelPath: string,
  testPath: string | undefined,
  flags: Flags,
): Promise<void> {
  const { readModel, readTable } = await import("../node/index.js");

  const model = await readModel(modelPath);
  const validation = model.validate(testPath === undefined ? undefined : await readTable(testPath));
  const isScored = (name: string): boolean => Object.hasOwn(validation.outputs, name);
  const unscored = model.outputs.filter((name) => !isScored(name));
  if (unscored.length > 0)
    warn(
      `${testPath ?? model.summary.levels.at(-1)?.source}: no values to score for ${unscored.join(", ")}.`,
    );
  if (flags.json) return printJson(validation);

  await printLines([
    ...(testPath === undefined ? describeLeaveOneOut(model) : [`Test on ${testPath}`]),
    "",
    ...textTable([
      ["output", "rows", "RMSE", "NRMSE", "MAE", "95 % coverage", "NLPD"],
      ...model.outputs.filter(isScored).map((name) => [name, ...cells(validation.outputs[name])]),
      ...Object.entries(validation.derivatives ?? {}).map(([name, scores]) => [
        name,
        ...cells(scores),
      ]),
    ]),
  ]);
}

function describeLeaveOneOut({ summary: { levels } }: Model): string[] {
  const top = levels[levels.length - 1];
  const heading = `Leave-one-out on level ${levels.length - 1} (${top.source})`;
  return Object.values(top.outputs).some(({ inducing }) => inducing !== undefined)
    ? [heading, `The level is sparse, so it is scored on a stored sample of its ${top.rows} rows.`]
    : [heading];
}

function cells({ count, rmse, nrmse, mae, coverage95, nlpd }: Scores): string[] {
  return [
    String(count),
    rounded(rmse),
    nrmse === null ? "-" : rounded(nrmse),
    rounded(mae),
    `${(100 * coverage95).toFixed(1)} %`,
    rounded(nlpd),
  ];
}
