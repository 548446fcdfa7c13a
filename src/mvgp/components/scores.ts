import type { Work } from "../../gp/work.js";
import {
  addScaled,
  keep,
  type Matrix,
  matrix,
  row,
  setColumn,
  times,
  vector,
} from "../../linalg/index.js";
import type { Measured, OutputColumns } from "../../table/runs.js";
import { slopeName } from "../../table/spelling.js";
import type { Completion } from "../completion.js";
import { type BasisLevel, type ComponentBasis, standardRow } from "./basis.js";

/** One level's table in terms of the components. */
export interface Scored {
  readonly columns: readonly OutputColumns[];
  /** Whether derivatives, or known standard deviations, were given for too few of a row's outputs. */
  readonly lost: { readonly slopes: boolean; readonly sd: boolean };
}

/** Rows between pauses. */
const BLOCK = 256;

/** A row in standard units with all its cells filled, and the completion of its own gaps. */
export function completeRow(
  { scales }: ComponentBasis,
  { columns, filling, places }: BasisLevel,
  index: number,
): { given: Float64Array; cells: Float64Array; gaps: Completion | undefined } {
  const given = standardRow(columns, scales, index);
  const cells = given.slice();
  const gaps = given.some(Number.isFinite) ? filling.within(given, places[index]) : undefined;
  for (const completion of [gaps, ...filling.across]) completion?.fill(cells);
  return { given, cells, gaps };
}

/** The scores of values, or of derivatives along one input, with a row for each component. */
interface Target {
  readonly axis: number | undefined;
  readonly sources: readonly (Measured | undefined)[];
  readonly values: Matrix;
  sd?: Matrix;
}

/**
 * Projects every row on the axes. A row's derivatives and known noise go through the linear map
 * that its values do, so they are needed for every output that has a value there.
 */
export function* scoreLevel(
  basis: ComponentBasis,
  level: BasisLevel,
  names: readonly string[],
  inputs: readonly string[],
): Work<Scored> {
  const { scales, axes } = basis;
  const { columns, filling, sheet, places } = level;
  const blank = (): Matrix =>
    matrix(names.length, places.length, new Float64Array(names.length * places.length).fill(NaN));
  const vectors = keep({ ...axes.vectors, rows: names.length });
  const levelMap = filling.across.reduce((map, completion) => completion.before(map), vectors);
  const targets = [undefined, ...inputs.keys()].flatMap((axis): Target[] => {
    const sources = columns.map((own) => (axis === undefined ? own : own.slopes[axis]));
    return sources.some(Boolean) ? [{ axis, sources, values: blank() }] : [];
  });
  const lost = { slopes: false, sd: false };

  for (let i = 0; i < places.length; i++) {
    if (i % BLOCK === 0) yield;
    const { given, cells, gaps } = completeRow(basis, level, i);
    const hasValues = given.some(Number.isFinite);
    const needed = sheet.has.map((has, j) => (hasValues ? !Number.isNaN(given[j]) : has));
    let rowMap: Matrix | undefined;
    /** The needed cells in standard units, with 0 for the rest, unless one of them is missing. */
    const read = (
      kind: keyof typeof lost,
      cell: (j: number) => number | undefined,
    ): Float64Array | undefined => {
      const found = vector(needed.length, (j) =>
        needed[j] ? Number(cell(j)) / scales[j].scale : 0,
      );
      if (found.every(Number.isFinite)) return found;
      lost[kind] ||= needed.some((is, j) => is && Number.isFinite(cell(j)));
      return undefined;
    };

    for (const target of targets) {
      const { axis, sources } = target;
      const isSlope = axis !== undefined;
      if (!isSlope && !hasValues) continue;
      const own = isSlope
        ? read("slopes", (j) => sources[j]?.values[i])
        : addScaled(cells, -1, axes.centre);
      if (!own) continue;
      for (const completion of isSlope ? [gaps, ...filling.across] : [])
        completion?.fill(own, true);
      setColumn(target.values, i, times(vectors, own));

      const sd = sources.some((source) => source?.sd) && read("sd", (j) => sources[j]?.sd?.[i]);
      let variances = gaps && !isSlope ? gapNoise(gaps, levelMap) : undefined;
      if (sd) {
        rowMap ??= gaps?.before(levelMap) ?? levelMap;
        const known = times(
          { ...rowMap, data: rowMap.data.map((x) => x * x) },
          sd.map((x) => x * x),
        );
        variances = known.map((value, k) => Math.max(value, variances?.[k] || 0));
      }
      if (!variances?.some(Number.isFinite)) continue;
      target.sd ??= blank();
      setColumn(target.sd, i, variances.map(Math.sqrt));
    }
  }

  const measured = (name: string, k: number, target?: Target): Measured | undefined =>
    target && row(target.values, k).some(Number.isFinite)
      ? { name, values: row(target.values, k), sd: target.sd && row(target.sd, k) }
      : undefined;
  const scored = names.map((name, k) => ({
    ...(measured(name, k, targets[0]) as Measured),
    slopes: inputs.map((input, axis) =>
      measured(
        slopeName(name, input),
        k,
        targets.find((target) => target.axis === axis),
      ),
    ),
  }));
  return { columns: scored, lost };
}

/**
 * The noise of a row's scores where its gaps at least double it, and otherwise NaN. Known noise
 * replaces the fitted noise, so it must include what a complete row has.
 */
function gapNoise(gaps: Completion, map: Matrix): Float64Array {
  const usual = gaps.misfit.variance;
  return gaps.variancesThrough(map).map((added) => (added > usual ? added + usual : Number.NaN));
}
