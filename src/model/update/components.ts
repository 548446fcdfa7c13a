import { Matrix as Dense, solve } from "ml-matrix";
import { range } from "../../linalg/index.js";
import type { Measured, OutputColumns, Runs } from "../../table/runs.js";
import { slopeName } from "../../table/spelling.js";
import type { ComponentsRecord, ModelRecord } from "../record.js";

/** Keeps a row with too few values solvable. The scores that it leaves open come out too uncertain to be used. */
const RIDGE = 1e-9;

/** The least-squares map from some outputs, in standard units, to the components' scores. */
interface Projection {
  readonly outputs: readonly number[];
  /** A row for each component. */
  readonly map: Dense;
  /** The variance that the row's gaps add to each score; undefined if it has none. */
  readonly doubt?: readonly number[];
}

function projection(
  { loadings, separate, truncation }: ComponentsRecord,
  level: number,
  outputs: readonly number[],
  hasGaps: boolean,
): Projection {
  const axes = new Dense(loadings.slice(separate).map((own) => outputs.map((j) => own[j])));
  const normal = axes.mmul(axes.transpose()).add(Dense.eye(axes.rows).mul(RIDGE));
  const [map, open] = [solve(normal, axes), solve(normal, Dense.eye(axes.rows).mul(RIDGE)).diag()];
  const doubt = open.map(
    (share, k) =>
      share / (1 - share) +
      map
        .getRow(k)
        .reduce((total, entry, j) => total + entry ** 2 * truncation[level][outputs[j]], 0),
  );
  return { outputs, map, doubt: hasGaps ? doubt : undefined };
}

/** Rows of the user's outputs as rows of the modelled ones: the separate outputs, and the scores on the basis that the fit found. */
export function asModelled(record: ModelRecord, level: number, runs: Runs): Runs {
  const { components, inputs, outputs: names, levels } = record;
  if (!components) return runs;
  const { separate, scales } = components;
  const own = names.slice(0, separate).map((name) => components.outputs.indexOf(name));
  const members = [...components.outputs.keys()].filter((j) => !own.includes(j));
  const known = new Map<string, Projection>();
  const byRow = Array.from(range(0, runs.lines.length), (i) => {
    const given = members.filter((j) => Number.isFinite(runs.outputs[j].values[i]));
    if (given.length > 0 && !known.has(`${given}`))
      known.set(`${given}`, projection(components, level, given, given.length < members.length));
    return known.get(`${given}`);
  });

  /** One component's values, or its derivatives along an input. A missing cell makes its row's NaN. */
  const scored = (k: number, axis?: number): Measured => {
    const name =
      axis === undefined ? names[separate + k] : slopeName(names[separate + k], inputs[axis]);
    const columnOf = (j: number) =>
      axis === undefined ? runs.outputs[j] : runs.outputs[j].slopes[axis];
    const [values, sd] = [0, 1].map(() => new Float64Array(byRow.length).fill(Number.NaN));
    for (const [i, found] of byRow.entries()) {
      const doubt = found?.doubt?.[k];
      // A row says nothing of a score that it knows less well than the level's spread does.
      if (!found || Number(doubt) > levels[level].scales[separate + k].scale ** 2) continue;
      let [total, variance] = [0, 0];
      for (const [position, j] of found.outputs.entries()) {
        const [column, share] = [columnOf(j), found.map.get(k, position) / scales[j].scale];
        total += share * (Number(column?.values[i]) - (axis === undefined ? scales[j].offset : 0));
        variance += (share * Number(column?.sd?.[i])) ** 2;
      }
      values[i] = total;
      sd[i] = Math.sqrt(
        axis === undefined && doubt !== undefined ? doubt + (variance || 0) : variance,
      );
    }
    return { name, values, sd };
  };
  const scores = names.slice(separate).map(
    (_, k): OutputColumns => ({
      ...scored(k),
      slopes: inputs.map((_, axis) =>
        members.some((j) => runs.outputs[j].slopes[axis]) ? scored(k, axis) : undefined,
      ),
    }),
  );
  return { ...runs, outputs: [...own.map((j) => runs.outputs[j]), ...scores] };
}
