import { type Command, Option } from "commander";
import type { Model } from "../index.js";
import { addFitFlags, type FitFlags } from "./fit-flags.js";
import type { StreamFlags } from "./fit-stream.js";
import { printJson, printLines, tell, warn } from "./terminal.js";

interface Flags extends FitFlags, StreamFlags {
  readonly out?: string;
  readonly json?: boolean;
}

const EXAMPLES = `
Only --inputs and --outputs are needed: the rest is chosen from the data.

Examples:
  aerokrig fit low.csv high.csv --inputs mach,alpha --outputs CL,CD -o model.json
  aerokrig fit runs.csv --inputs 'dv*' --outputs CD --noise 0 -o model.json
  aerokrig fit polars/ --inputs alpha,Re --log Re --outputs CL,CD -o model.json
  aerokrig fit shards/ --inputs 'dv*' --outputs CD --executor slurm -o model.json`;

export function addFit(program: Command): void {
  addFitFlags(program.command("fit"))
    .description("fit a model to one table for each fidelity level")
    .argument("<tables...>", "files or folders of runs, cheapest level first")
    .option("--stream", "read level 0 a piece at a time, as is done unasked for a large one")
    .option("--no-stream", "hold level 0 in memory, however large")
    .addOption(
      new Option("--executor <name>", "where the files of level 0 are streamed").choices([
        "local",
        "slurm",
      ]),
    )
    .option(
      "--sbatch <option>",
      "an option for sbatch, as in --sbatch=--time=30; repeat for more",
      (option: string, earlier: string[] = []) => [...earlier, option],
    )
    .option("-o, --out <file>", "write the model to this file")
    .option("--json", "print the summary as one JSON object")
    .addHelpText("after", EXAMPLES)
    .action(runFit);
}

async function runFit(paths: string[], flags: Flags): Promise<void> {
  const { fit } = await import("../fit/fit.js");
  const { readFitFlags, withTables } = await import("./fit-request.js");
  const { streamIfWanted } = await import("./fit-stream.js");
  const { interruptibly } = await import("./interrupt.js");
  const { describeFit } = await import("./fit-summary.js");
  const { checkOutput, save } = await import("./output-file.js");
  const { withProgress } = await import("./progress.js");

  const request = await readFitFlags(flags);
  const streamed = await streamIfWanted(paths, request.options, flags);
  const { tables, options, sources } = await withTables(request, paths.slice(streamed ? 1 : 0));
  if (flags.out !== undefined)
    await checkOutput(flags.out, [...sources, ...(streamed?.paths ?? [])]);

  const started = performance.now();
  const levels = streamed ? [streamed.stream, ...tables] : tables;
  const run = (signal?: AbortSignal): Promise<Model> =>
    withProgress((onProgress) => fit(levels, { ...options, onProgress, signal }));
  const model = await (flags.executor === "slurm" ? interruptibly(run) : run());
  const seconds = (performance.now() - started) / 1000;

  // The file comes first, so that a reader who closes the pipe does not cost the model.
  if (flags.out !== undefined) await save(flags.out, [JSON.stringify(model), "\n"]);
  const { summary, inputs, outputs } = model;
  for (const warning of summary.warnings) warn(warning);
  if (flags.json) await printJson({ ...summary, inputs, outputs, seconds });
  else await printLines(describeFit(model, seconds));
  if (flags.out === undefined) tell("No model file was written. Add -o model.json to keep one.");
}
