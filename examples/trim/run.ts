// Trims a small aircraft: finds the angle of attack and elevator for a lift coefficient and zero moment.
import { calibrate, fit, sample } from "aerokrig";

/** Angles are in degrees. The lift softens towards the stall, and the elevator at large deflections. */
function aircraft(mach: number, alpha: number, elevator: number): { CL: number; CM: number } {
  const compressibility = 1 / Math.sqrt(1 - mach ** 2);
  const wing = 1.6 * Math.tanh((0.055 * (alpha + 2) * compressibility) / 1.1);
  const tail = 0.008 * (0.6 * alpha - 2 + 12 * Math.tanh(elevator / 20)) * compressibility;
  return { CL: wing + tail, CM: -0.04 + 0.05 * wing - 3 * tail };
}

const plan = sample({
  variables: { mach: [0.1, 0.6], alpha: [-4, 12], elevator: [-15, 10] },
  count: 40,
});
const runs = Array.from(plan.mach, (mach, i) => {
  const [alpha, elevator] = [plan.alpha[i], plan.elevator[i]];
  return { mach, alpha, elevator, ...aircraft(mach, alpha, elevator) };
});
const model = await fit(runs, { inputs: ["mach", "alpha", "elevator"], outputs: ["CL", "CM"] });

// In level flight, the lift coefficient falls with the square of the speed.
const wanted = [0.25, 0.3, 0.4, 0.5].map((mach) => ({ mach, CL: 0.0576 / mach ** 2, CM: 0 }));
const { table, warnings } = calibrate(model, wanted, {
  free: ["alpha", "elevator"],
  eachRow: true,
});
for (const message of warnings) console.warn(message);

printRow("Mach", "Wanted CL", "Alpha", "Elevator", "True CL", "True CM");
for (const [i, { mach, CL }] of wanted.entries()) {
  const truth = aircraft(mach, table.alpha[i], table.elevator[i]);
  const found = ["alpha", "elevator"].map(
    (name) => `${table[name][i].toFixed(3)} ± ${table[`${name}_sd`][i].toFixed(3)}`,
  );
  printRow(String(mach), CL.toFixed(4), ...found, truth.CL.toFixed(4), truth.CM.toFixed(4));
}

function printRow(...cells: string[]): void {
  console.log(cells.map((cell) => cell.padStart(16)).join(""));
}
