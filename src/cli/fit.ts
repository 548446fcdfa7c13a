import type { Command } from "commander";
import { addFitFlags, type FitFlags } from "./fit-flags.js";
import { printJson, printLines, tell, warn } from "./terminal.js";

interface Flags extends FitFlags {
  readonly out?: string;
  readonly json?: boolean;
}

const EXAMPLES = `
Only --inputs and --outputs are needed: the rest is chosen from the data.

Examples:
  aerokrig fit low.csv high.csv --inputs mach,alpha --outputs CL,CD -o model.json
  aerokrig fit runs.csv --inputs 'dv*' --outputs CD --noise 0 -o model.json
  aerokrig fit polars/ --inputs alpha,Re --log Re --outputs CL,CD -o model.json`;

export function addFit(program: Command): void {
  addFitFlags(program.command("fit"))
    .description("fit a model to one table for each fidelity level")
    .argument("<tables...>", "files or folders of runs, cheapest level first")
    .option("-o, --out <file>", "write the model to this file")
    .option("--json", "print the summary as one JSON object")
    .addHelpText("after", EXAMPLES)
    .action(runFit);
}

async function runFit(paths: string[], flags: Flags): Promise<void> {
  const { fit } = await import("../index.js");
  const { readFitRequest } = await import("./fit-request.js");
  const { describeFit } = await import("./fit-summary.js");
  const { checkOutput, save } = await import("./output-file.js");
  const { withProgress } = await import("./progress.js");

  const { tables, options, sources } = await readFitRequest(paths, flags);
  if (flags.out !== undefined) await checkOutput(flags.out, sources);

  const started = performance.now();
  const model = await withProgress((onProgress) => fit(tables, { ...options, onProgress }));
  const seconds = (performance.now() - started) / 1000;

  // The file comes first, so that a reader who closes the pipe does not cost the model.
  if (flags.out !== undefined) await save(flags.out, [JSON.stringify(model), "\n"]);
  const { summary, inputs, outputs } = model;
  for (const warning of summary.warnings) warn(warning);
  if (flags.json) await printJson({ ...summary, inputs, outputs, seconds });
  else await printLines(describeFit(model, seconds));
  if (flags.out === undefined) tell("No model file was written. Add -o model.json to keep one.");
}
