import { fileURLToPath } from "node:url";
import { fit } from "aerokrig";
import { printTable } from "../support/measure.js";
import { readSplits, type Split } from "../support/table-cases.js";
import { PEERS, runSetups, type SetupResult } from "../support/table-peers.js";
import { judge, type Outcome, ratio, summarise } from "../support/table-scores.js";

const DEFAULT_FOLDER = fileURLToPath(new URL("../../../shared/suite", import.meta.url));
const FIGURES = [
  "NRMSE over ours",
  "Interval score over ours",
  "Coverage",
  "Fits under 80 %",
  "Failed fits",
];

interface Library {
  readonly name: string;
  readonly outcomes: readonly Outcome[];
}

const percent = (share: number): string => `${(100 * share).toFixed(1)} %`;

/** One default fit for all the outputs of a split. */
async function runOurs(split: Split): Promise<Outcome[]> {
  const { levels, inputs, outputs, points } = split;
  const predicted = (await fit(levels, { inputs, outputs })).predict(points);
  return outputs.map((output) =>
    judge({ split, output }, { mean: predicted[output], sd: predicted[`${output}_sd`] }),
  );
}

function figures(outcomes: readonly Outcome[], ours: readonly Outcome[]): string[] {
  const { coverage, under80, failures } = summarise(outcomes);
  const failed = `${failures} of ${outcomes.length}`;
  if (failures === outcomes.length) return ["", "", "", "", failed];
  return [
    ratio("nrmse", outcomes, ours).toFixed(2),
    ratio("interval", outcomes, ours).toFixed(2),
    percent(coverage),
    percent(under80),
    failed,
  ];
}

function caseCell(outcomes: readonly Outcome[]): string {
  const { nrmse, coverage, failures } = summarise(outcomes);
  if (failures === outcomes.length) return "failed";
  const cell = `${nrmse.toPrecision(3)} / ${Math.round(100 * coverage)} %`;
  return failures > 0 ? `${cell} (${failures} failed)` : cell;
}

function printCases(splits: readonly Split[], libraries: readonly Library[]): void {
  printTable(
    ["NRMSE / coverage", ...libraries.map(({ name }) => name)],
    [...new Set(splits.map(({ name }) => name))].map((name) => [
      name,
      ...libraries.map(({ outcomes }) =>
        caseCell(outcomes.filter(({ split }) => split.name === name)),
      ),
    ]),
  );
}

function printSetups(results: readonly (SetupResult & Library)[], ours: readonly Outcome[]): void {
  printTable(
    ["Peer", "Tables with", "Set-up", "Chosen", ...FIGURES],
    results.map(({ name, kind, setup, chosen, outcomes }) => [
      name,
      kind,
      setup,
      chosen ? "yes" : "",
      ...figures(outcomes, ours),
    ]),
  );
  for (const { name, setup, outcomes } of results)
    for (const { split, output, failure } of outcomes)
      if (failure)
        console.log(
          `${name} (${setup}) failed on ${split.name}, split ${split.index}, ${output}: ${failure}\n`,
        );
}

/** Error and coverage on real aerospace tables, beside SMT, scikit-learn and BoTorch. */
export async function realTables(): Promise<void> {
  const folder = process.env.AEROKRIG_SUITE || DEFAULT_FOLDER;
  const splits = await readSplits(folder);
  if (splits.length === 0) {
    console.log(
      `Skipped: there are no cases in ${folder}. Set AEROKRIG_SUITE to a folder laid out as in docs/real-tables.md.\n`,
    );
    return;
  }

  const fits = splits.flatMap((split) => split.outputs.map((output) => ({ split, output })));
  const results = PEERS.flatMap((peer) =>
    runSetups(peer, fits).map((result) => ({ name: peer.name, ...result })),
  );
  const ours: Outcome[] = [];
  for (const split of splits) ours.push(...(await runOurs(split)));
  const libraries = [
    { name: "aerokrig", outcomes: ours },
    ...PEERS.map(({ name }) => ({
      name,
      outcomes: results.flatMap((one) => (one.name === name && one.chosen ? one.outcomes : [])),
    })),
  ];

  printTable(
    ["Overall", ...FIGURES],
    libraries.map(({ name, outcomes }) => [name, ...figures(outcomes, ours)]),
  );
  printCases(splits, libraries);
  printSetups(results, ours);
  console.log(
    "Each peer has the set-up that scores best over all the tables of a kind. A failed fit is in no other figure.\n",
  );
}
