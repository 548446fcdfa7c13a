import type { FitOptions, Table } from "aerokrig";
import { latinHypercube } from "../support/gradient-functions.js";
import { measureFit, printTable } from "../support/measure.js";

const inputs = ["x0", "x1", "x2", "x3", "x4", "x5"];
const outputs = ["lift", "drag", "moment"];
const box = { ranges: Object.fromEntries(inputs.map((name) => [name, [-1, 1] as const])) };

/** Three outputs of one flow. The fine solver adds two effects, which all the outputs feel. */
function solve([a, b, c, d, e, f]: readonly number[], fine: boolean): number[] {
  const load = Math.sin(2 * a + b) * Math.cos(c - d) + 0.6 * Math.tanh(2 * e + a * f);
  const wake = Math.exp(0.5 * b * c) + 0.4 * Math.cos(2.5 * d + e * f);
  const shock = fine ? 0.25 * Math.sin(2 * c + 1.5 * a * e - f) : 0;
  const stall = fine ? 0.2 * Math.cos(1.5 * b + 2 * d) * e : 0;
  return [
    load + shock,
    0.3 * load ** 2 + wake + stall,
    0.5 * wake - 0.7 * load - shock + 0.6 * stall,
  ];
}

/** Values and central-difference derivatives. The moment is left out of all but every `every`th row. */
function tabulate(count: number, seed: number, fine: boolean, every = 1): Table {
  const points = latinHypercube(box, count, seed);
  const columns = outputs.flatMap((output, k) => {
    const cells = (read: (x: number[]) => number): number[] =>
      points.map((x, row) => (output === "moment" && row % every ? Number.NaN : read(x)));
    const at = (x: number[], axis: number, step: number): number =>
      solve(x.with(axis, x[axis] + step), fine)[k];
    return [
      [output, cells((x) => solve(x, fine)[k])],
      ...inputs.map((input, axis) => [
        `d${output}/d${input}`,
        cells((x) => (at(x, axis, 1e-5) - at(x, axis, -1e-5)) / 2e-5),
      ]),
    ];
  });
  return Object.fromEntries([
    ...inputs.map((name, axis) => [name, points.map((x) => x[axis])]),
    ...columns,
  ]);
}

/** What each feature adds, on 20,000 cheap rows and 30 expensive ones, of which 10 have the moment. */
export async function features(): Promise<void> {
  const [cheap, fine, truth] = [
    tabulate(20_000, 1, false),
    tabulate(30, 2, true, 3),
    tabulate(1000, 3, true),
  ];
  const test = Object.fromEntries([...inputs, ...outputs].map((name) => [name, truth[name]]));
  const cases: [string, Table[], Partial<FitOptions>][] = [
    ["Expensive values", [fine], { gradients: "ignore", coupling: "independent" }],
    ["+ cheap level, sparse", [cheap, fine], { gradients: "ignore", coupling: "independent" }],
    ["+ gradients", [cheap, fine], { coupling: "independent" }],
    ["+ coupling where it pays (the defaults)", [cheap, fine], {}],
    ["LMC on both levels", [cheap, fine], { coupling: "lmc" }],
  ];
  const rows: (string | number)[][] = [];
  for (const [name, tables, options] of cases) {
    const { seconds, megabytes, scores } = await measureFit({
      tables,
      options: { inputs, outputs, ...options },
      test,
    });
    rows.push([
      name,
      ...outputs.map((output) => Number(scores[output].nrmse)),
      seconds,
      Math.round(megabytes),
    ]);
  }
  printTable(["Features", ...outputs.map((name) => `NRMSE ${name}`), "Seconds", "Peak MB"], rows);
}
