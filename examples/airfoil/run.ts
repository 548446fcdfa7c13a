// Many cheap XFOIL runs and a few expensive ones make a better model than either table alone.
import { writeFile } from "node:fs/promises";
import { resolve } from "node:path";
import { fit, type Table } from "aerokrig";
import { readTable } from "aerokrig/node";
import { reportHtml } from "aerokrig/report";

const coarse = await readTable(new URL("coarse.csv", import.meta.url));
const fine = await readTable(new URL("fine.csv", import.meta.url));
const test = await readTable(new URL("test.csv", import.meta.url));
const inputs = ["camber", "camber_pos", "thickness", "log10Re", "alpha"];
const outputs = ["CL", "CD", "CM"];

console.log(`Fitting ${coarse.CL.length} coarse and ${fine.CL.length} fine XFOIL runs...`);
const started = performance.now();
const both = await fit([coarse, fine], { inputs, outputs }); // cheapest level first
const seconds = (performance.now() - started) / 1000;
const fineAlone = await fit(fine, { inputs, outputs });

console.log(`Fitted in ${seconds.toFixed(1)} s. Errors on ${test.CL.length} other fine runs:\n`);
printRow("NRMSE", (output) => output);
printErrors("  fine table alone", fineAlone.predict(test));
printErrors("  coarse table alone", both.predict(test, { level: 0 }));
printErrors("  both", both.predict(test));
const scores = both.validate(test).outputs;
printRow("95 % coverage, both", (output) => `${(100 * scores[output].coverage95).toFixed(0)} %`);

await writeFile("report.html", await reportHtml(both, { test }));
console.log(`\nThe report is at ${resolve("report.html")}`);

/** Prints each output's RMS error, over the standard deviation of its true values. */
function printErrors(label: string, predicted: Table): void {
  printRow(label, (output) => {
    const truth = Array.from(test[output]);
    const mean = truth.reduce((sum, value) => sum + value) / truth.length;
    const error = Math.hypot(...truth.map((value, row) => value - predicted[output][row]));
    return (error / Math.hypot(...truth.map((value) => value - mean))).toFixed(4);
  });
}

function printRow(label: string, cell: (output: string) => string): void {
  console.log(label.padEnd(20) + outputs.map((output) => cell(output).padStart(9)).join(""));
}
