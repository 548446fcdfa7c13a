// What adjoints and a coarse mesh each add to a few fine SU2 runs of a transonic section.
import { fit, type Model } from "aerokrig";
import { readTable } from "aerokrig/node";

// A folder of SU2 cases can take the place of each file.
const coarse = await readTable(new URL("coarse.csv", import.meta.url));
const fine = await readTable(new URL("fine.csv", import.meta.url));
const test = await readTable(new URL("test.csv", import.meta.url));
const outputs = ["CL", "CD"];
// Columns such as dCD/dAOA are used without being named.
const withAdjoints = { inputs: ["MACH_NUMBER", "AOA", "DV_*"], outputs };
const valuesAlone = { ...withAdjoints, gradients: "ignore" } as const;

console.log(`Fitting ${coarse.CL.length} coarse and ${fine.CL.length} fine SU2 runs.`);
console.log(`Errors on ${test.CL.length} other fine runs, and the share in the 95 % intervals:\n`);
printRow("", (output) => [`${output} NRMSE`, "covered"]);
printScores("fine runs alone", await fit(fine, valuesAlone));
printScores("  + adjoints", await fit(fine, withAdjoints));
printScores("  + coarse mesh", await fit([coarse, fine], valuesAlone));
printScores("  + both", await fit([coarse, fine], withAdjoints));

function printScores(label: string, model: Model): void {
  const scores = model.validate(test).outputs;
  printRow(label, (output) => {
    const { nrmse, coverage95 } = scores[output];
    return [Number(nrmse).toFixed(4), `${(100 * coverage95).toFixed(0)} %`];
  });
}

function printRow(label: string, cells: (output: string) => string[]): void {
  const padded = outputs.flatMap(cells).map((cell) => cell.padStart(10));
  console.log(label.padEnd(16) + padded.join(""));
}
