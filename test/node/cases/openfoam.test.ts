import { expect, test } from "vitest";
import { lines, readTree, towards } from "./campaigns.js";

const HEADER = "/*---*\\\n| alpha 99; |\n\\*---*/\nFoamFile { version 2.0; object U; }\n";
const coefficients = (from, to, Cl = towards(0.5), time = (k) => k) =>
  `# Force coefficients\n# dragDir : (1 0 0)\n#\n# Time\tCd\tCl\n${lines(to - from, (k) => `${time(from + k + 1)}\t${towards(0.02)(from + k)}\t${Cl(from + k)}`)}`;
const log = (time, ending) =>
  `trapFpe: Floating point exception trapping enabled (FOAM_SIGFPE).\nTime = ${time}\n\nExecutionTime = 2 s\n${ending}\n`;
const foamCase = (more = {}, endTime = 500) => ({
  "system/controlDict": `${HEADER}application simpleFoam;\nendTime ${endTime};\n`,
  "postProcessing/coeffs/0/coefficient.dat": coefficients(0, 500),
  ...more,
});

test("settings come from fields, properties, function objects and included files", async () => {
  const made = (speed) =>
    foamCase({
      "0/U": `${HEADER}#include "include/start"\ndimensions [0 1 -1 0 0 0 0];\ninternalField uniform (${speed} 0 1);
        boundaryField { inlet { type fixedValue; value uniform (${2 * speed} 0 0); } "wall.*" { value $internalField; } }`,
      "0/include/start": `alpha ${speed / 10}; // in degrees\nradians #eval{ degToRad($alpha) };\n#inputMode merge\nyaw ${speed};`,
      "constant/transportProperties": `nu nu [0 2 -1 0 0 0 0] ${speed}e-6;`,
      "system/controlDict": `endTime 500; functions { #includeFunc residuals(p, U)\n wing { lRef ${speed}; patches (a b); } flap { lRef 1; } }`,
    });
  const { table, column } = await readTree({ a: made(10), b: made(20) });
  const expected = { U_x: 10, U_inlet_x: 20, nu: 1e-5, wing_lRef: 10, alpha: 1, yaw: 10 };
  expect(Object.keys(table)).toEqual(["case", ...Object.keys(expected), "Cd", "Cl"]);
  for (const [name, value] of Object.entries(expected)) expect(column(name)[0], name).toBe(value);
  expect(column("Cl")[0]).toBeCloseTo(0.5, 10);
});

test("restarts go in order of time, and the later start counts where they overlap", async () => {
  const { column, warnings } = await readTree({
    a: foamCase(
      {
        "postProcessing/coeffs/0/coefficient.dat": coefficients(0, 900, (k) => (k < 800 ? 0.5 : 7)),
        "postProcessing/coeffs/800/coefficient.dat": coefficients(800, 1005, () => 0.5),
        "postProcessing/coeffs/1000/coefficient.dat": coefficients(1000, 1002, () => 9),
        "postProcessing/coeffs/1000/coefficient_1000.dat": coefficients(1000, 1010, () => 0.5001),
        "postProcessing/coeffs/1010/coefficient.dat": coefficients(0, 0),
      },
      1010,
    ),
  });
  expect([column("Cl"), warnings]).toEqual([[0.5001], []]);
});

test("a short last restart does not hide a drift before it", async () => {
  const drifting = (k) => 0.5 + k / 1e4;
  const a = foamCase({
    "postProcessing/coeffs/0/coefficient.dat": coefficients(0, 497, drifting),
    "postProcessing/coeffs/497/coefficient.dat": coefficients(497, 500, drifting),
  });
  expect((await readTree({ a, b: foamCase() })).warnings).toEqual([
    expect.stringMatching(/^a failed: it did not converge: Cl/),
  ]);
});

test("a shedding wake is averaged over time, and not over its uneven steps", async () => {
  // The steps are shortest where the lift is highest.
  const time = (k) => k / 40 + 0.1 * Math.cos((2 * Math.PI * k) / 40);
  const Cl = (k) => 0.5 + 0.2 * Math.sin(2 * Math.PI * time(k + 1));
  const file = coefficients(0, 800, Cl, time);
  const { column } = await readTree({
    a: foamCase({ "postProcessing/coeffs/0/coefficient.dat": file }, 20),
  });
  expect(column("Cl")[0]).toBeCloseTo(0.5, 1.7);
  expect(column("Cl_sd")[0]).toBeCloseTo(0.2 / Math.SQRT2, 2);
});

test.each([
  [
    "has converged",
    { "log.simpleFoam": log(500, "SIMPLE solution converged in 500 iterations\n\nEnd") },
    undefined,
  ],
  ["has no log, but wrote its fields", { "500/U": "" }, undefined],
  ["has no log", {}, /still running.*time 500 of 2000/],
  ["is running", { "500/U": "", "log.simpleFoam": log(501, "") }, /still running/],
  ["was restarted since its log", { "log.simpleFoam": log(200, "End") }, /still running/],
  [
    "has crashed",
    { "log.simpleFoam": log(501, "#1 Foam::sigFpe::sigHandler(int)") },
    /crashed.*log\.simpleFoam/,
  ],
])("a case short of endTime that %s", async (_, more, reason) => {
  const { column, warnings } = await readTree({ a: foamCase(more, 2000), b: foamCase() });
  expect(Number.isFinite(column("Cd")[0])).toBe(!reason);
  expect(warnings).toEqual(reason ? [expect.stringMatching(reason)] : []);
});

test("forces and moments, and two function objects, keep their names apart", async () => {
  const vectors = (x) =>
    `# Time\t(total_x total_y total_z)\n${lines(500, (k) => `${k + 1}\t(${x} 1e-${9 + (k % 2)} 3)`)}`;
  const { column } = await readTree({
    a: foamCase({
      "postProcessing/flap/0/coefficient.dat": coefficients(0, 500, () => 0.1),
      "postProcessing/forces/0/force.dat": vectors(100),
      "postProcessing/forces/0/moment.dat": vectors(7),
    }),
  });
  expect(["flap_Cl", "coeffs_Cl", "force_total_x", "moment_total_x"].flatMap(column)).toEqual([
    0.1, 0.5, 100, 7,
  ]);
});

test("a direction that the case works out is read from the coefficients' heading", async () => {
  const turned = (x) => ({
    "postProcessing/coeffs/0/coefficient.dat": coefficients(0, 500).replace(
      "(1 0 0)",
      `(${x} 0 0.1)`,
    ),
  });
  const { column } = await readTree({ a: turned(0.9), b: turned(0.8) });
  expect(column("dragDir_x")).toEqual([0.9, 0.8]);
});

test("a tolerance admits a slow drift, and moments that drift alone cost only the moments", async () => {
  const moments = `# Time\ttotal_x\n${lines(500, (k) => `${k + 1}\t${1 / (k + 1)}`)}`;
  const a = foamCase({
    "postProcessing/coeffs/0/coefficient.dat": coefficients(0, 500, (k) => 1 + k / 5e4),
    "postProcessing/loads/0/moment.dat": moments,
  });
  await expect(readTree({ a })).rejects.toThrow(/did not converge: Cl/);
  const { column, warnings } = await readTree({ a, "cases.json": '{ "tolerance": 0.01 }' });
  expect([column("Cl"), warnings]).toEqual([[1.00998], [expect.stringMatching(/no moments/)]]);
});
