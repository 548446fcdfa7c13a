// One model that is sparse, gradient-enhanced, coupled and multi-fidelity, beside simpler ones.
import { fit, type Model } from "aerokrig";
import { inputs, outputs, sample } from "./wing.js";

const [CHEAP, EXPENSIVE, WITH_MOMENT, TEST] = [200, 12, 4, 500];

const cheap = sample("coarse", CHEAP, 1000);
const test = sample("fine", TEST, 5000);
// Only the first few expensive runs report the moment and its derivatives.
const expensive = Object.fromEntries(
  Object.entries(sample("fine", EXPENSIVE, 1)).map(([name, column]) => [
    name,
    Array.from(column, (value, row) =>
      name.includes("CM") && row >= WITH_MOMENT ? Number.NaN : value,
    ),
  ]),
);
// Naming the kernel saves the time of trying each.
const options = { inputs, outputs, kernel: "gaussian" } as const;
const apart = { ...options, coupling: "independent" } as const;

console.log(`Fitting ${CHEAP} cheap and ${EXPENSIVE} expensive runs, ${WITH_MOMENT} with CM.`);
console.log(`Errors on ${TEST} other expensive runs:\n`);
printRow("NRMSE", (output) => output);
printErrors("  expensive values alone", await fit(expensive, { ...apart, gradients: "ignore" }));
printErrors("  + gradients", await fit(expensive, apart));
printErrors("  + coupling", await fit(expensive, options));
// The method applies to level 0. Left alone, it is chosen by the table's size.
const model = await fit([cheap, expensive], { ...options, method: "vfe", inducing: 60 });
printErrors("  + sparse cheap level", model);

for (const [level, { outputs: chosen }] of model.summary.levels.entries()) {
  console.log(`\nThe last model, level ${level}`);
  printRow("  method", (output) => chosen[output].method);
  printRow("  derivatives", (output) => String(chosen[output].gradients?.count ?? 0));
  printRow("  coupling", (output) => chosen[output].coupling ?? "none");
  if (level > 0) printRow("  ρ", (output) => Number(chosen[output].rho).toFixed(2));
}

function printErrors(label: string, fitted: Model): void {
  const scores = fitted.validate(test).outputs;
  printRow(label, (output) => Number(scores[output].nrmse).toFixed(4));
}

function printRow(label: string, cell: (output: string) => string): void {
  console.log(label.padEnd(26) + outputs.map((output) => cell(output).padStart(9)).join(""));
}
