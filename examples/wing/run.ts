// Adjoint derivatives, and then a coarse mesh, make the most of a few fine runs of a wing.
import { fit, type Model } from "aerokrig";
import { readTable } from "aerokrig/node";

const coarse = await readTable(new URL("coarse.csv", import.meta.url));
const fine = await readTable(new URL("fine.csv", import.meta.url));
const test = await readTable(new URL("test.csv", import.meta.url));
const inputs = ["alpha", "mach", "span", "sweep", "taper", "dihedral", "twist_*", "thickness_*"];
const outputs = ["CL", "CD", "CM"];

console.log(`Fitting ${coarse.CL.length} coarse and ${fine.CL.length} fine OpenAeroStruct runs.`);
console.log(`Errors on ${test.CL.length} other fine runs:\n`);
printRow("NRMSE", (output) => output);
printErrors("  fine values alone", await fit(fine, { inputs, outputs, gradients: "ignore" }));
// Columns such as dCD/dalpha are used without being named.
printErrors("  fine, with gradients", await fit(fine, { inputs, outputs }));
printErrors("  both, with gradients", await fit([coarse, fine], { inputs, outputs }));

function printErrors(label: string, model: Model): void {
  const scores = model.validate(test).outputs;
  printRow(label, (output) => Number(scores[output].nrmse).toFixed(4));
}

function printRow(label: string, cell: (output: string) => string): void {
  console.log(label.padEnd(22) + outputs.map((output) => cell(output).padStart(9)).join(""));
}
