// An output that only a few runs report is recovered from the outputs that every run reports.
import { fit } from "aerokrig";
import { inputs, outputs, sample } from "../all-features/wing.js";

const [RUNS, WITH_MOMENT, TEST, SAMPLES] = [80, 10, 500, 3];

const test = sample("fine", TEST, 5000);
// The derivatives of CM would fill its gaps by themselves.
const options = { inputs, outputs, gradients: "ignore" } as const;

console.log(`CL and CD are known in ${RUNS} runs, and CM in ${WITH_MOMENT} of them.`);
console.log(`NRMSE of CM on ${TEST} other runs:\n`);
printRow("Sample", "Independent", "Default", "Coupling");
for (let k = 0; k < SAMPLES; k++) {
  const runs = sample("fine", RUNS, 1 + 100 * k);
  // NaN, like an empty cell in a file, means "not observed here".
  const CM = Array.from(runs.CM, (value, row) => (row < WITH_MOMENT ? value : Number.NaN));
  const independent = await fit({ ...runs, CM }, { ...options, coupling: "independent" });
  const automatic = await fit({ ...runs, CM }, options);
  const errors = [independent, automatic].map((model) =>
    Number(model.validate(test).outputs.CM.nrmse).toFixed(3),
  );
  printRow(String(k + 1), ...errors, automatic.summary.levels[0].outputs.CM.coupling ?? "none");
}

function printRow(...cells: string[]): void {
  console.log(cells.map((cell) => cell.padStart(13)).join(""));
}
