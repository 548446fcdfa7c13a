import { AerokrigError } from "../../errors.js";
import { VALUE } from "../../gp/sites.js";
import { Random, range, sum, withThreads } from "../../linalg/index.js";
import { assemblyOf, openTable } from "../../model/model.js";
import type { Summary } from "../../model/summary.js";
import type { Compared } from "../../model/validation/compared.js";
import { compareWithTest } from "../../model/validation/comparisons.js";
import type { Table } from "../../table/table.js";
import { fit } from "../fit.js";
import type { FitOptions, Progress } from "../options.js";
import { type MethodChoice, optionsFor } from "./methods.js";
import type { Comparison } from "./plan.js";
import { type Failure, type MethodScores, scoreRounds, sizeOf } from "./ranking.js";
import { atMost, someRows } from "./rounds.js";

/** Rows of each table that the warm-up fits. */
const WARM_UP_ROWS = 100;
/** Compiling a method's own code shows in a fit of fewer seconds than this, so it is timed again. */
const QUICK = 1;

interface Attempt {
  readonly summary: Summary;
  readonly columns: readonly Compared[];
  readonly fitSeconds: number;
  /** For each row. */
  readonly predictSeconds: number;
}

const rowCount = (table: Table): number => Object.values(table)[0].length;

async function attempt(
  tables: readonly Table[],
  test: Table,
  options: FitOptions,
): Promise<Attempt> {
  const started = performance.now();
  const model = await fit(tables, options);
  const fitted = performance.now();
  options.onProgress?.({ fraction: 1, stage: "predicting" });
  const assembly = assemblyOf(model);
  const columns = withThreads(options.threads, () =>
    compareWithTest(assembly, openTable(assembly.record, test, "the test table")),
  );
  return {
    summary: model.summary,
    columns: columns.filter(({ derivative }) => derivative === VALUE),
    fitSeconds: (fitted - started) / 1000,
    predictSeconds: (performance.now() - fitted) / 1000 / rowCount(test),
  };
}

/** Loads and compiles what all the methods share, by a small fit, so that the first is not charged for it. */
export async function warmUp({
  lower,
  rounds: [{ train, test }],
  options,
}: Comparison): Promise<void> {
  const few = (table: Table): Table =>
    someRows(table, atMost(range(0, rowCount(table)), WARM_UP_ROWS, new Random(0)));
  try {
    await attempt([...lower, train].map(few), few(test), optionsFor(options, "auto"));
  } catch (error) {
    // So few rows may lack an output. A fault of the whole table will come up again.
    if (!(error instanceof AerokrigError)) throw error;
  }
}

/** Fits and scores one method in every round. Its times are the least that any round took. */
export async function runMethod(
  { lower, rounds, options, outputs }: Comparison,
  method: MethodChoice,
  onProgress?: (progress: Progress) => void,
): Promise<MethodScores | Failure> {
  const play = (round: number, label: string): Promise<Attempt> =>
    attempt([...lower, rounds[round].train], rounds[round].test, {
      ...optionsFor(options, method),
      onProgress: ({ fraction, stage }) =>
        onProgress?.({ fraction: (round + fraction) / rounds.length, stage: `${label}: ${stage}` }),
    });
  try {
    const attempts: Attempt[] = [];
    for (const round of rounds.keys())
      attempts.push(await play(round, rounds.length > 1 ? `${method}, fold ${round + 1}` : method));
    const [first] = attempts;
    const seconds = first.fitSeconds + first.predictSeconds * rowCount(rounds[0].test);
    const timed =
      rounds.length === 1 && seconds < QUICK
        ? [first, await play(0, `${method}, again`)]
        : attempts;
    const columns = attempts.flatMap((one) => one.columns);
    if (!columns.every(({ errors, sd }) => Number.isFinite(sum(errors) + sum(sd))))
      throw new Error("some of its predictions are not finite.");
    return {
      method,
      ...sizeOf(first.summary),
      ...scoreRounds(outputs, columns),
      fitSeconds: Math.min(...timed.map((one) => one.fitSeconds)),
      predictSecondsPerRow: Math.min(...timed.map((one) => one.predictSeconds)),
      warnings: first.summary.warnings,
    };
  } catch (error) {
    options.signal?.throwIfAborted();
    const reason = error instanceof Error ? error.message : String(error);
    return { method, status: error instanceof AerokrigError ? "refused" : "failed", reason };
  }
}
