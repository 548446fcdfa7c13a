import type { Command } from "commander";
import type { SampleOptions } from "../index.js";
import { assignments, byName, numbers, ranges } from "./ranges.js";
import { print } from "./terminal.js";
import { columns, numberOrWord } from "./values.js";

interface Flags extends SampleOptions {
  readonly out?: string;
}

const EXAMPLES = `
With a count for each level, cheapest first, each level is a subset of the one
below, and the column "level" gives the highest level at which to run the row.

Examples:
  aerokrig sample --variables alpha=-3:8,mach=0.3:0.8 --count 40
  aerokrig sample --variables alpha=-3:8,Re=1e5:1e7 --log Re --count 200,20
  aerokrig sample --variables alpha=-3:8,mach=0.3:0.8 --count alpha=12,mach=6`;

export function addSample(program: Command): void {
  program
    .command("sample")
    .description("plan space-filling runs, as CSV")
    .requiredOption("--variables <ranges>", "name=min:max for each; name=value holds one", ranges)
    .requiredOption("--count <counts>", "rows; or rows by level; or name=values for a grid", counts)
    .option("--plan <name>", "lhs (a maximin Latin hypercube, the default), sobol or grid")
    .option("--log <names>", "variables to spread evenly in their logarithm", columns)
    .option("--seed <number>", "the same seed gives the same plan; 0 unless given", numberOrWord)
    .option("-o, --out <file>", "write to this file instead of standard output")
    .addHelpText("after", EXAMPLES)
    .action(runSample);
}

function counts(text: string): unknown {
  if (!text.includes("=")) return /[,[]/.test(text) ? numbers(text) : numberOrWord(text);
  const pairs = assignments(text, "name=count, such as alpha=12");
  return byName(pairs.map(([name, value]) => [name, numberOrWord(value)]));
}

async function runSample({ out, ...options }: Flags): Promise<void> {
  const { sample } = await import("../design/sample.js");
  const { csvChunks } = await import("../table/write.js");
  const { checkOutput, save } = await import("./output-file.js");

  if (out !== undefined) await checkOutput(out, []);
  const chunks = csvChunks(sample(options));
  return out === undefined ? print(chunks) : save(out, chunks);
}
