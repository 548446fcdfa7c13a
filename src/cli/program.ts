import { Command } from "commander";
import { VERSION } from "../version.generated.js";
import { addCalibrate } from "./calibrate.js";
import { addCompare } from "./compare.js";
import { addExport } from "./export.js";
import { addFit } from "./fit.js";
import { addOptimize } from "./optimize.js";
import { addPredict } from "./predict.js";
import { addReport } from "./report.js";
import { addSample } from "./sample.js";
import { addSuggest } from "./suggest.js";
import { addTable } from "./table.js";
import { tell } from "./terminal.js";
import { addUpdate } from "./update.js";
import { addValidate } from "./validate.js";

// Whatever is imported above loads before `--help` can answer. So a command's file imports the
// library inside its action, and only types at the top.
const COMMANDS = [
  addFit,
  addUpdate,
  addPredict,
  addValidate,
  addReport,
  addCompare,
  addTable,
  addSample,
  addSuggest,
  addOptimize,
  addCalibrate,
  addExport,
];

const EXAMPLE = `
Example:
  aerokrig fit low.csv high.csv --inputs mach,alpha --outputs CL -o model.json
  aerokrig validate model.json test.csv
  aerokrig predict model.json points.csv`;

/** The command line, with every command and flag. The help and the version go to `writeOut`. */
export function createProgram(writeOut: (text: string) => void = () => {}): Command {
  const program = new Command("aerokrig")
    .description("Gaussian-process surrogates from tables of solver runs or measurements.")
    .version(VERSION)
    .addHelpText("after", EXAMPLE)
    .configureOutput({ writeOut, outputError: (text) => tell(text.trim().replaceAll("\n", " ")) })
    .exitOverride();
  for (const add of COMMANDS) add(program);
  return program;
}
