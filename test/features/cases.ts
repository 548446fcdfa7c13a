import { Random } from "../../src/linalg/index.js";
import { latinHypercube, tabulate, withSlopes } from "../support/functions.js";

export const FEATURES = {
  method: ["exact", "fitc", "vfe"],
  data: ["values", "full gradients", "partial gradients"],
  coupling: ["one output", "icm", "lmc", "convolved"],
  levels: [1, 2, 3],
};

/** Every combination of the four features. */
export const CELLS = FEATURES.method.flatMap((method) =>
  FEATURES.data.flatMap((data) =>
    FEATURES.coupling.flatMap((coupling) =>
      FEATURES.levels.map((levels) => ({ method, data, coupling, levels })),
    ),
  ),
);

/** The fewest cells in which every two features meet in every way: two orthogonal Latin squares. */
export const PAIRWISE = CELLS.filter(({ method, data, coupling, levels }) => {
  const [row, column] = [FEATURES.data.indexOf(data), FEATURES.coupling.indexOf(coupling)];
  return (
    method === FEATURES.method[(row + column) % 3] &&
    levels === FEATURES.levels[(row + 2 * column) % 3]
  );
});

/** A method's cells that are not among the pairwise ones. */
export const otherCellsOf = (method) =>
  CELLS.filter((cell) => cell.method === method && !PAIRWISE.includes(cell));

const inputs = ["x0", "x1"];
const ROWS = [16, 12, 11];
const INDUCING = 10;
/** Noisy enough that an upper level cannot do without the one below. */
const NOISE = { values: 0.03, gradients: 0.5 };

const shared = ([a, b]) => Math.sin(6 * a + 2 * b);
const own = ([a, b]) => Math.cos(3 * b - a);

/** Two related outputs. Each level is a multiple of the one below, plus a small discrepancy. */
function solver(level) {
  if (level === 0) return { y: shared, z: (x) => 3 - 1.5 * shared(x) + 0.5 * own(x) };
  const { y, z } = solver(level - 1);
  const discrepancy = ([a, b]) => 0.08 * Math.sin(3 * b + level * (a + 1));
  return { y: (x) => 1.3 * y(x) + discrepancy(x), z: (x) => 0.8 * z(x) - discrepancy(x) + 1 };
}

const without = (values, isGap) => values.map((value, row) => (isGap(row) ? Number.NaN : value));

/** Whole columns are absent, as are single cells, and one row has a derivative but no value. */
function withGaps(table) {
  const { "dz/dx0": _, ...rest } = table;
  return {
    ...rest,
    y: without(table.y, (row) => row === 1),
    "dy/dx0": without(table["dy/dx0"], (row) => row % 3 === 0),
    "dy/dx1": without(table["dy/dx1"], (row) => row % 2 === 0),
    ...(table.z && { z: without(table.z, (row) => row === 2) }),
  };
}

/** A cell's noisy tables, no two of which share a point, and the options that select its features. */
export function caseOf({ method, data, coupling, levels }) {
  const outputs = coupling === "one output" ? ["y"] : ["y", "z"];
  const tables = ROWS.slice(0, levels).map((rows, level) => {
    const points = latinHypercube(rows, inputs.length, level);
    const functions = Object.fromEntries(outputs.map((name) => [name, solver(level)[name]]));
    if (data === "values") return tabulate(points, functions, NOISE.values);
    const random = new Random(level);
    const report = (slope) => slope + NOISE.gradients * random.normal();
    const table = withSlopes(points, functions, report, NOISE.values);
    return data === "full gradients" ? table : withGaps(table);
  });
  const options = {
    inputs,
    outputs,
    kernel: coupling === "convolved" ? "gaussian" : "matern52",
    method: tables.map(() => method),
    gradients: "direct",
    ...(method !== "exact" && { inducing: INDUCING }),
    ...(outputs.length > 1 && { coupling }),
  };
  return { tables, options };
}

/** All that options can fix. The variance is about a discrepancy's, so that lower levels earn their place. */
export const FIXED = {
  fixed: { variance: 0.05, lengthScales: { x0: 0.45, x1: 0.9 } },
  noise: 0.05,
  gradientNoise: 0.06,
};
