import { forEach, type Work } from "../../gp/work.js";
import { groupOf } from "../../model/assemble.js";
import type { ComponentsRecord } from "../../model/record.js";
import { leftOutRows, missesOf } from "../../model/validation/components.js";
import type { Reduction } from "../../mvgp/components/choose.js";
import { ComponentCount } from "../../mvgp/components/count.js";
import type { Scored } from "../../mvgp/components/scores.js";
import { scoreLevel } from "../../mvgp/components/scores.js";
import { counted } from "../../table/messages.js";
import { listNames } from "../../table/names.js";
import type { OutputColumns, Runs } from "../../table/runs.js";
import type { Settings } from "../options.js";
import { type Span, within } from "../progress.js";
import type { Trainer } from "../trainer.js";
import { describeComponents } from "./describe.js";
import { uncoupled } from "./request.js";

/** What a fit on principal components adds to the trainer's levels. */
export interface Reduced {
  /** The outputs that stay separate, then the components. */
  readonly outputs: readonly string[];
  readonly components: ComponentsRecord;
  readonly warnings: readonly string[];
}

const ABSENT: OutputColumns = { name: "", values: new Float64Array(0), sd: undefined, slopes: [] };

/** pc1, pc2, …, unless the table has such a column. */
function componentNames(count: number, taken: readonly string[], prefix = "pc"): string[] {
  const names = Array.from({ length: count }, (_, k) => `${prefix}${k + 1}`);
  return names.some((name) => taken.includes(name))
    ? componentNames(count, taken, `${prefix}_`)
    : names;
}

/** Fits the separate outputs and then the components, each through all levels, until more would not help. */
export function* trainComponents(
  trainer: Trainer,
  runs: readonly Runs[],
  reduction: Reduction,
  settings: Settings,
  span: Span,
): Work<Reduced> {
  const { inputs, outputs } = trainer.frame;
  const { basis, separate, request } = reduction;
  const most = Math.min(basis.axes.vectors.rows, Number(request.count) || Infinity);
  const own = componentNames(most, [...inputs, ...outputs]);
  const names = [...separate.map((output) => outputs[output]), ...own];
  const scored = yield* forEach(basis.levels, (level) => scoreLevel(basis, level, own, inputs));
  const columns = runs.map((table, index) => [
    ...separate.map((output) => table.outputs[output]),
    ...(scored[basis.levels.findIndex(({ level }) => level === index)]?.columns ?? []),
  ]);

  // Late components are often ragged, and a search for shapes in each would multiply the cost.
  const each = (k: number): Settings => ({
    ...uncoupled(settings),
    keepsPlain: settings.keepsPlain || k >= separate.length,
  });
  const counter = request.count === "auto" ? new ComponentCount(basis) : undefined;
  for (const k of names.keys()) {
    const only = runs.map((table, level) => ({
      ...table,
      outputs: [...names.slice(0, k).map(() => ABSENT), columns[level][k] ?? ABSENT],
    }));
    const share = within(span, k / names.length, (k + 1) / names.length);
    yield* trainer.train(names.slice(0, k + 1), only, each(k), share);
    if (!counter || k < separate.length) continue;
    const misses = basis.levels.map(({ level }) =>
      missesOf(leftOutRows(groupOf(trainer.levels[level], k)), trainer.levels[level].scales[k]),
    );
    if (counter.add(misses)) break;
  }
  const count = counter?.useful ?? most;
  trainer.keep(separate.length + count);
  return {
    outputs: names.slice(0, separate.length + count),
    components: describeComponents(trainer, runs, reduction, count),
    warnings: reductionWarnings(outputs, runs, reduction, scored, count),
  };
}

/** What a user should know about a reduction to `count` components. */
function reductionWarnings(
  outputs: readonly string[],
  runs: readonly Runs[],
  { request, basis }: Reduction,
  scored: readonly Scored[],
  count: number,
): string[] {
  const warnings = [...request.warnings];
  if (request.count !== "auto" && count < request.count) {
    warnings.push(
      `The outputs vary in only ${counted(count, "direction")}, so there are not ${request.count} components.`,
    );
  }
  for (const [k, { level, sheet }] of basis.levels.entries()) {
    const { source } = runs[level];
    const lacking = basis.members.filter((_, j) => !sheet.has[j]).map((output) => outputs[output]);
    if (lacking.length > 0) {
      warnings.push(
        `${source} has no values of ${listNames(lacking)}, so at this level they are inferred from the other outputs.`,
      );
    }
    const need = "Principal components need them for every output that has a value in the row";
    const mend = 'Fill them in, or use coupling "independent".';
    if (scored[k].lost.slopes)
      warnings.push(`${source}: some derivatives were left out. ${need}. ${mend}`);
    if (scored[k].lost.sd)
      warnings.push(`${source}: some known standard deviations were left out. ${need}. ${mend}`);
  }
  return warnings;
}
