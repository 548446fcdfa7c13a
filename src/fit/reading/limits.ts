import { AerokrigError } from "../../errors.js";
import type { TermSpec } from "../../gp/terms.js";
import { sum } from "../../linalg/index.js";
import type { Runs } from "../../table/runs.js";
import type { Settings } from "../options.js";

// docs/limits.md lists these. Those of each method are in methods.ts.

const MOST_LEVELS = 20;
const MOST_INPUTS = 1000;
const MOST_OUTPUTS = 20_000;
/** Each term of a trend or of ρ is a column beside the covariance matrix. */
const MOST_TERMS = 2000;
/** Bytes that a fit holds for each observation, and the most that all may take. */
const BYTES_EACH = 64;
const MOST_BYTES = 8 * 2 ** 30;

function termCount(spec: TermSpec | "auto", inputs: number): number {
  if (typeof spec !== "string") return spec.length;
  return spec === "quadratic"
    ? ((inputs + 1) * (inputs + 2)) / 2
    : spec === "linear"
      ? inputs + 1
      : 1;
}

/** Refuses a problem that no method could take, before any time is spent on it. */
export function checkSize(runs: readonly Runs[], { trend, rho }: Settings): void {
  const [inputs, outputs] = [runs[0].inputs.length, runs[0].outputs.length];
  const atMost = (count: number, most: number, what: string, advice: string): void => {
    if (count > most)
      throw new AerokrigError(
        "too-large",
        `${count} ${what} are past the limit of ${most}. ${advice}`,
      );
  };
  atMost(
    runs.length,
    MOST_LEVELS,
    "fidelity levels",
    "Each table is one level. To stack files into one table, give their folder.",
  );
  atMost(inputs, MOST_INPUTS, "inputs", "Keep those that matter most.");
  atMost(outputs, MOST_OUTPUTS, "outputs", "Fit them in several sets.");
  atMost(
    termCount(trend, inputs),
    MOST_TERMS,
    "terms of the trend",
    "Use a linear trend, or list the formulas that matter.",
  );
  atMost(
    termCount(rho ?? "constant", inputs),
    MOST_TERMS,
    "terms of ρ",
    "List only the formulas that matter.",
  );

  const bytes = sum(
    runs.map(
      ({ lines, outputs: columns }) =>
        lines.length *
        sum(
          columns.map(
            ({ slopes }) => 8 * inputs + BYTES_EACH * (1 + slopes.filter(Boolean).length),
          ),
        ),
    ),
  );
  if (bytes <= MOST_BYTES) return;
  throw new AerokrigError(
    "too-large",
    `These tables would take about ${(bytes / 2 ** 30).toFixed(0)} GB to fit, and the limit is ${MOST_BYTES / 2 ** 30} GB. Fit fewer outputs at a time, set gradients to ignore, or use a sample of the rows.`,
  );
}
