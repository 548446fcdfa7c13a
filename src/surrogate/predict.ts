import { AerokrigError } from "../errors.js";
import { tableOf } from "../table/table.js";
import type { Assembly } from "./assemble.js";
import { deviationsAt, meansAt, type Query, type Results, resultNames } from "./marginals.js";
import { scalePoints } from "./scaling.js";

/** Sites predicted at once, which bounds memory however many points there are. */
const BLOCK = 512;

/** Predicts at every row of the input columns. `where` names a row in a message. */
export function predictColumns(
  model: Assembly,
  columns: readonly Float64Array[],
  query: Query,
  where: (row: number) => string,
): Results {
  const rows = columns[0].length;
  const results: Results = new Map(
    resultNames(model.record, query).map((name) => [name, new Float64Array(rows)]),
  );
  const size = Math.ceil(BLOCK / (query.sdGradients ? columns.length + 1 : 1));
  for (let start = 0; start < rows; start += size) {
    const points = scalePoints(
      columns,
      model.record.inputScales,
      start,
      Math.min(rows, start + size),
    );
    for (const [name, values] of [
      ...meansAt(model, points, query),
      ...deviationsAt(model, points, query),
    ]) {
      results.get(name)?.set(
        finite(values, (i) => where(start + i)),
        start,
      );
    }
  }
  return results;
}

function finite(values: Float64Array, where: (row: number) => string): Float64Array {
  const bad = values.findIndex((value) => !Number.isFinite(value));
  if (bad < 0) return values;
  throw new AerokrigError(
    "invalid-data",
    `${where(bad)}: the point is so far outside the data that its prediction overflows.`,
  );
}

/** Predicts at one point. Standard deviations cost far more than means, so they wait until read. */
export function predictPoint(
  model: Assembly,
  point: readonly number[],
  query: Query,
): Record<string, number> {
  const { record } = model;
  const points = scalePoints(
    point.map((value) => [value]),
    record.inputScales,
  );
  const result = tableOf(record.inputs.map((name, axis) => [name, point[axis]]));
  const means = meansAt(model, points, query);
  let deviations: Results | undefined;
  const only = (values: Float64Array): number => finite(values, () => "The point")[0];
  for (const name of resultNames(record, query)) {
    const mean = means.get(name);
    const get = (): number => {
      deviations ??= deviationsAt(model, points, query);
      return only(deviations.get(name) as Float64Array);
    };
    Object.defineProperty(result, name, {
      enumerable: true,
      configurable: true,
      ...(mean ? { value: only(mean), writable: true } : { get }),
    });
  }
  return result;
}
