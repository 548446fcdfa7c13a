import type { Table } from "aerokrig";
import { readTable } from "aerokrig/node";
import { type Measured, measureFit, median, printTable } from "../support/measure.js";
import { runPeer } from "../support/peers.js";

const inputs = ["camber", "camber_pos", "thickness", "log10Re", "alpha"];
const outputs = ["CL", "CD", "CM"];
const ROUNDS = 3;
/** SMFK is stopped once it has taken this many times as long as aerokrig. */
const PATIENCE = 10;
/** SMT's exact models get this many of the cheap rows, since their time grows as its cube. */
const FEW = 500;

interface PeerResult {
  readonly seconds: number;
  readonly nrmse: number | null;
}

/** A model's NRMSE for each output, and its time for them all. */
interface Line {
  readonly errors: readonly number[];
  readonly seconds: number;
}

function readAirfoil(): Promise<Table[]> {
  return Promise.all(
    ["coarse", "fine", "test"].map((name) =>
      readTable(new URL(`../../examples/airfoil/${name}.csv`, import.meta.url)),
    ),
  );
}

/** Rows at even steps through a table, which takes each from another section's sweep. */
function thinned(table: Table, count: number): Table {
  return Object.fromEntries(
    Object.entries(table).map(([name, values]) => [
      name,
      Array.from({ length: count }, (_, i) => values[Math.floor((i * values.length) / count)]),
    ]),
  );
}

/** The two-level fit of every output, beside SMT's: on the same few cheap rows, and on them all. */
export async function airfoil(): Promise<void> {
  const [all, high, test] = await readAirfoil();
  const low = thinned(all, FEW);
  const ours = (cheap: Table): Promise<Measured> =>
    measureFit({ tables: [cheap, high], options: { inputs, outputs }, test });
  const theirs = (model: string): PeerResult[] =>
    outputs.map((output) =>
      runPeer("smt_cokriging.py", { model, inputs, output, low, high, test }),
    );
  const [whole, few]: Measured[][] = [[], []];
  const mfk: PeerResult[][] = [];
  for (let round = 0; round < ROUNDS; round++) {
    whole.push(await ours(all));
    few.push(await ours(low));
    mfk.push(theirs("MFK"));
  }
  // It takes minutes, so it runs once.
  const mfck = [theirs("MFCK")];

  const ofOurs = (runs: readonly Measured[]): Line => ({
    errors: outputs.map((name) => Number(runs[0].scores[name].nrmse)),
    seconds: median(runs.map(({ seconds }) => seconds)),
  });
  const ofTheirs = (runs: readonly PeerResult[][]): Line => ({
    errors: runs[0].map(({ nrmse }) => Number(nrmse)),
    seconds: median(runs.map((run) => run.reduce((total, { seconds }) => total + seconds, 0))),
  });
  const lines: [string, number, Line][] = [
    ["aerokrig", all.alpha.length, ofOurs(whole)],
    ["aerokrig", FEW, ofOurs(few)],
    ["SMT MFK", FEW, ofTheirs(mfk)],
    ["SMT MFCK", FEW, ofTheirs(mfck)],
  ];
  printTable(
    ["Model", "Cheap rows", ...outputs.map((name) => `NRMSE ${name}`), "Seconds", "Time ratio"],
    lines.map(([name, rows, { errors, seconds }]) => [
      name,
      rows,
      ...errors,
      seconds,
      seconds / ofOurs(whole).seconds,
    ]),
  );
  const coverage = outputs.map(
    (name) => `${name} ${(100 * whole[0].scores[name].coverage95).toFixed(1)} %`,
  );
  console.log(`With all the rows, 95 % intervals cover: ${coverage.join(", ")}.`);
  console.log(
    `Peak memory: ${Math.max(...whole.map(({ megabytes }) => megabytes)).toFixed(0)} MB.\n`,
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
      model: "SMFK",
      inputs,
      output,
      low,
      high,
      test,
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
