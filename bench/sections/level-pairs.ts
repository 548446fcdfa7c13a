import { fit } from "aerokrig";
import { inputNames, latinHypercube, tabulate } from "../../test/support/functions.js";
import { LEVEL_PAIRS } from "../../test/support/level-pairs.js";
import { printTable } from "../support/measure.js";
import type { Split } from "../support/table-cases.js";
import { type Peer, runSetups } from "../support/table-peers.js";
import { judge, type Outcome, ratio, summarise } from "../support/table-scores.js";

const SEEDS = [0, 1, 2];
const TEST_ROWS = 300;

const peer = (name: string, setups: Record<string, object>): Peer => ({
  name,
  script: "level_pairs.py",
  setups: { "several levels": setups },
});

const PEERS = [
  peer("SMT's MFK", { default: { model: "MFK" } }),
  peer("SMT's MFCK", { default: { model: "MFCK" } }),
  peer("Emukit", {
    "default noise": { model: "Emukit" },
    "no noise": { model: "Emukit", noise: 0 },
  }),
];

/** The expensive points are also cheap ones, as MFK and Emukit's model assume. */
function splitsOf(name: string): Split[] {
  const { inputs, rows, cheap, fine } = LEVEL_PAIRS[name];
  const { y, ...points } = tabulate(latinHypercube(TEST_ROWS, inputs, 99), { y: fine });
  return SEEDS.map((seed) => {
    const shared = latinHypercube(rows[1], inputs, 200 + seed);
    const more = latinHypercube(rows[0] - rows[1], inputs, 100 + seed);
    const levels = [tabulate([...more, ...shared], { y: cheap }), tabulate(shared, { y: fine })];
    const names = { inputs: inputNames(inputs), outputs: ["y"] };
    return { name, index: String(seed), ...names, gradients: false, levels, points, truth: { y } };
  });
}

function cell(outcomes: readonly Outcome[]): string {
  const { nrmse, coverage, failures } = summarise(outcomes);
  if (failures === outcomes.length) return "failed";
  const failed = failures > 0 ? ` (${failures} failed)` : "";
  return `${nrmse.toPrecision(2)} / ${Math.round(100 * coverage)} %${failed}`;
}

/** Error and coverage on the usual two-level test functions, beside SMT and Emukit. */
export async function levelPairs(): Promise<void> {
  const fits = Object.keys(LEVEL_PAIRS)
    .flatMap(splitsOf)
    .map((split) => ({ split, output: "y" }));
  const theirs = PEERS.map((one) => runSetups(one, fits)[0]);
  const ours: Outcome[] = [];
  for (const one of fits) {
    const { levels, inputs, outputs, points } = one.split;
    const { y, y_sd } = (await fit(levels, { inputs, outputs })).predict(points);
    ours.push(judge(one, { mean: y, sd: y_sd }));
  }
  const all = [ours, ...theirs.map(({ outcomes }) => outcomes)];
  printTable(
    ["NRMSE / coverage", "Inputs", "Rows", "aerokrig", ...PEERS.map(({ name }) => name)],
    [
      ...Object.entries(LEVEL_PAIRS).map(([name, { inputs, rows }]) => [
        name,
        String(inputs),
        rows.join(" and "),
        ...all.map((outcomes) => cell(outcomes.filter(({ split }) => split.name === name))),
      ]),
      ["NRMSE over ours", "", "", ...all.map((own) => ratio("nrmse", own, ours).toFixed(2))],
    ],
  );
  console.log(`Of Emukit's set-ups, the better is given: ${theirs[2].setup}.\n`);
}
