import type { Command } from "commander";
import { printJson, printLines, warn } from "./terminal.js";

const EXAMPLES = `
The study file names the variables, the goal and the solver's command:
  {
    "variables": { "camber": [0, 0.05], "alpha": [-3, 8] },
    "outputs": ["CL", "CD"], "minimize": "CD", "constraints": ["CL >= 0.6"],
    "levels": [{ "command": ["python3", "solve.py"], "timeout": 600 }],
    "budget": 40, "parallel": 2
  }
The command reads a design as JSON on standard input, and prints its outputs as
one last line of JSON. Run the same study again to resume it.

Example:
  aerokrig optimize study.json`;

export function addOptimize(program: Command): void {
  program
    .command("optimize")
    .description("find the best design by running a solver, here or on Slurm")
    .argument("<study>", "a study file")
    .option("--json", "print the result as one JSON object")
    .addHelpText("after", EXAMPLES)
    .action(runOptimize);
}

async function runOptimize(path: string, flags: { readonly json?: boolean }): Promise<void> {
  const { resultOf } = await import("../design/optimize.js");
  const { readStudyFile } = await import("../node/study/study-file.js");
  const { describeStudy, saveProducts, search } = await import("./optimize-steps.js");

  const file = await readStudyFile(path, warn);
  const study = await search(file);
  const { best = null, nearest, cost, evaluations } = resultOf(study);
  if (nearest || (!best && file.problem.goal.objective))
    warn("No evaluation of the top level was feasible. Raise the budget, or loosen a constraint.");
  // The result comes first, so that nothing that follows can cost it.
  if (flags.json) await printJson({ best, nearest, cost, evaluations });
  else await printLines(describeStudy(study));
  await saveProducts(file, study);
}
