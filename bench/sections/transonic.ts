import type { FitOptions, Table } from "aerokrig";
import { readTable } from "aerokrig/node";
import { VARIABLES } from "../../examples/transonic/config.js";
import { measureFit, printTable } from "../support/measure.js";
import { runPeer } from "../support/peers.js";

const inputs = Object.keys(VARIABLES);
const outputs = ["CL", "CD"];

const KERNELS = [{ corr: "squar_exp" }, { corr: "matern52" }];
/** The settings that each of SMT's models is tried with. */
const SETTINGS = {
  KRG: KERNELS,
  GEKPLS: [2, 3].flatMap((n_comp) =>
    [1, 5, inputs.length].flatMap((extra_points) =>
      [1e-4, 1e-2].map((delta_x) => ({ n_comp, extra_points, delta_x })),
    ),
  ),
  MFK: KERNELS,
};

interface Comparison {
  readonly data: string;
  readonly tables: readonly Table[];
  readonly gradients: FitOptions["gradients"];
  /** SMT's model for such data, if it has one. */
  readonly peer?: keyof typeof SETTINGS;
}

interface Score {
  readonly nrmse: number | null;
  readonly coverage95: number;
}

function cells({ nrmse, coverage95 }: Score): (string | number)[] {
  return [Number(nrmse), `${(100 * coverage95).toFixed(0)} %`];
}

/** What adjoints and a coarse mesh each buy on real SU2 runs, beside SMT on the same data. */
export async function transonic(): Promise<void> {
  const [coarse, fine, test] = await Promise.all(
    ["coarse", "fine", "test"].map((name) =>
      readTable(new URL(`../../examples/transonic/${name}.csv`, import.meta.url)),
    ),
  );
  const bestOfPeer = (model: keyof typeof SETTINGS, output: string): Score =>
    runPeer<Score[]>("smt_adjoint_levels.py", {
      model,
      settings: SETTINGS[model],
      inputs,
      ranges: Object.values(VARIABLES),
      output,
      coarse,
      fine,
      test,
    }).toSorted((a, b) => Number(a.nrmse) - Number(b.nrmse))[0];

  const comparisons: Comparison[] = [
    { data: "Fine runs alone", tables: [fine], gradients: "ignore", peer: "KRG" },
    { data: "+ adjoints", tables: [fine], gradients: "auto", peer: "GEKPLS" },
    { data: "+ coarse mesh", tables: [coarse, fine], gradients: "ignore", peer: "MFK" },
    { data: "+ both", tables: [coarse, fine], gradients: "auto" },
  ];
  const rows: (string | number)[][] = [];
  for (const { data, tables, gradients, peer } of comparisons) {
    const { scores } = await measureFit({ tables, options: { inputs, outputs, gradients }, test });
    rows.push([data, "aerokrig", ...outputs.flatMap((output) => cells(scores[output]))]);
    if (peer)
      rows.push([data, `SMT ${peer}`, ...outputs.flatMap((name) => cells(bestOfPeer(peer, name)))]);
  }
  printTable(["Data", "Model", ...outputs.flatMap((name) => [`NRMSE ${name}`, "Covered"])], rows);
  console.log("SMT has the setting with the least test error, for each model and output.\n");
}
