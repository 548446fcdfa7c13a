import { existsSync } from "node:fs";
import type { Table } from "aerokrig";
import { readTable } from "aerokrig/node";
import { type Measured, measureFit, median, printTable } from "../support/measure.js";
import { runPeer } from "../support/peers.js";

const inputs = ["camber", "camber_pos", "thickness", "log10Re", "alpha"];
const outputs = ["CL", "CD", "CM"];
const ROUNDS = 3;
/** SMFK is stopped once it has taken this many times as long as aerokrig. */
const PATIENCE = 60;

interface PeerResult {
  readonly seconds: number;
  readonly nrmse: number | null;
}

/** The reference tables where they lie beside the checkout, or else the example's. */
async function readAirfoil(): Promise<Table[]> {
  const reference = new URL("../../../shared/data/airfoil/", import.meta.url);
  const [folder, names] = existsSync(reference)
    ? [reference, ["low", "high", "test"]]
    : [new URL("../../examples/airfoil/", import.meta.url), ["coarse", "fine", "test"]];
  if (folder !== reference)
    console.log("The reference airfoil tables are absent, so these are the example's.\n");
  return Promise.all(names.map((name) => readTable(new URL(`${name}.csv`, folder))));
}

/** The whole two-level fit, beside SMT's MFK on 500 of the cheap rows. */
export async function airfoil(): Promise<void> {
  const [low, high, test] = await readAirfoil();
  const ours: Measured[] = [];
  const theirs: PeerResult[][] = [];
  for (let round = 0; round < ROUNDS; round++) {
    ours.push(await measureFit({ tables: [low, high], options: { inputs, outputs }, test }));
    theirs.push(
      outputs.map((output) =>
        runPeer("smt_cokriging.py", { inputs, output, low, high, test, rows: 500 }),
      ),
    );
  }
  const ourSeconds = median(ours.map(({ seconds }) => seconds));
  const theirSeconds = median(
    theirs.map((round) => round.reduce((total, { seconds }) => total + seconds, 0)),
  );
  const { scores } = ours[0];
  printTable(
    [
      "Three outputs",
      "Cheap rows",
      ...outputs.map((name) => `NRMSE ${name}`),
      "Seconds",
      "Time ratio",
    ],
    [
      [
        "aerokrig",
        low.alpha.length,
        ...outputs.map((name) => Number(scores[name].nrmse)),
        ourSeconds,
        1,
      ],
      [
        "SMT MFK",
        500,
        ...theirs[0].map(({ nrmse }) => Number(nrmse)),
        theirSeconds,
        theirSeconds / ourSeconds,
      ],
    ],
  );
  const coverage = outputs.map((name) => `${name} ${(100 * scores[name].coverage95).toFixed(1)} %`);
  console.log(`95 % intervals cover: ${coverage.join(", ")}.`);
  console.log(
    `Peak memory: ${Math.max(...ours.map(({ megabytes }) => megabytes)).toFixed(0)} MB.\n`,
  );
}

/** Each output alone, beside SMT's sparse co-kriging on all the rows. */
export async function airfoilSparse(): Promise<void> {
  const [low, high, test] = await readAirfoil();
  const rows: (string | number)[][] = [];
  for (const output of outputs) {
    const ours = await measureFit({
      tables: [low, high],
      options: { inputs, outputs: [output] },
      test,
    });
    const request = {
      inputs,
      output,
      low,
      high,
      test,
      inducing: 200,
      limit: PATIENCE * ours.seconds,
    };
    const { seconds, nrmse } = runPeer<PeerResult>("smt_cokriging.py", request);
    const shown = (value: number): string => `${nrmse === null ? "over " : ""}${Math.floor(value)}`;
    rows.push([
      output,
      Number(ours.scores[output].nrmse),
      ours.seconds,
      nrmse ?? "stopped",
      shown(seconds),
      shown(seconds / ours.seconds),
    ]);
  }
  printTable(["Output", "aerokrig NRMSE", "Seconds", "SMFK NRMSE", "Seconds", "Time ratio"], rows);
}
