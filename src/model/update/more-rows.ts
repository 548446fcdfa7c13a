import { taylorSteps } from "../../gek/forms.js";
import { taylorPoints } from "../../gek/indirect.js";
import type { Observations } from "../../gp/observations.js";
import type { Runs } from "../../table/runs.js";
import { scalePoints } from "../../table/scaling.js";
import { logJacobian, observe, type ScaledRuns } from "../../training/observe.js";
import type { GroupRecord, ModelRecord } from "../record.js";

/** More rows for a fitted level, as its groups see them. */
export interface MoreRows {
  /** What they hold of a group's outputs, in the form that it was fitted to. */
  observe(group: GroupRecord): Observations;
  /** What turns a log likelihood of some of a group's observations into the user's units. */
  logJacobian(group: GroupRecord, data: Observations): number;
}

export function moreRows(record: ModelRecord, level: number, runs: Runs): MoreRows {
  const { inputScales, outputs, logOutputs } = record;
  const table: ScaledRuns = {
    level,
    runs,
    points: scalePoints(runs.inputs, inputScales),
    inputScales,
    scales: record.levels[level].scales,
    isLog: outputs.map((name) => logOutputs.includes(name)),
  };
  return {
    observe({ plans, gradients, method }) {
      const slopes = gradients?.slopes ?? [];
      const given = slopes.filter(({ output, axis }) => runs.outputs[output].slopes[axis]);
      const data = observe(
        table,
        plans.map(({ output }) => output),
        given,
      );
      if (gradients?.form !== "indirect" || given.length === 0) return data;
      const { indirect } = record.options as { indirect?: { step?: number } };
      return taylorPoints(data, taylorSteps(slopes, inputScales.length, method, indirect?.step));
    },
    logJacobian: ({ gradients }, data) =>
      logJacobian({ table, slopes: gradients?.slopes ?? [] }, data),
  };
}

/** For each output of a group: its rows with a value, and its other observations. */
export interface Counts {
  readonly counts: readonly number[];
  readonly extra: readonly number[];
}

export function addCounts(a: Counts, b: Counts): Counts {
  return {
    counts: a.counts.map((count, k) => count + b.counts[k]),
    extra: b.extra.map((count, k) => count + (a.extra[k] ?? 0)),
  };
}

export function recounted(group: GroupRecord, { counts, extra }: Counts): GroupRecord {
  return { ...group, counts, gradients: group.gradients && { ...group.gradients, counts: extra } };
}
