import type { Work } from "../gp/work.js";
import { sum } from "../linalg/index.js";
import { assembleGroup, type Level, type OutputGroup } from "../model/assemble.js";
import type { Foundation } from "../model/prior.js";
import type { LevelRecord } from "../model/record.js";
import type { Frame } from "../selection/plan.js";
import { planTasks } from "../selection/plan.js";
import { selectLevel } from "../selection/select.js";
import type { Runs } from "../table/runs.js";
import type { Scale } from "../table/scaling.js";
import type { Settings } from "./options.js";
import { type ProgressMeter, type Span, within } from "./progress.js";

/** The groups of one level so far, and the scales of their outputs. */
export interface GrowingLevel {
  outputGroups: OutputGroup[];
  scales: Scale[];
  /** What is true of the whole table, where the level was trained on a sample of it. */
  whole?: Pick<LevelRecord, "rows" | "skipped" | "repeated" | "ranges">;
}

/** Adds groups to the levels that a foundation was laid on. */
export class Trainer {
  readonly meter: ProgressMeter;
  readonly frame: Frame;
  readonly levels: readonly GrowingLevel[];
  readonly foundation: Foundation;

  constructor(
    frame: Frame,
    levels: readonly GrowingLevel[],
    foundation: Foundation,
    meter: ProgressMeter,
  ) {
    this.meter = meter;
    this.frame = frame;
    this.levels = levels;
    this.foundation = foundation;
  }

  /** Fits every observed output through all levels, or those that are `wanted`. Those of earlier calls must be absent. */
  *train(
    outputs: readonly string[],
    runs: readonly Runs[],
    settings: Settings,
    span: Span,
    wanted: (level: number) => boolean = () => true,
  ): Work<void> {
    const planned = planTasks({ ...this.frame, outputs }, runs, settings, this.foundation);
    const tasks = planned.map((own, level) => (wanted(level) ? own : []));
    // A level takes roughly so many milliseconds.
    const efforts = tasks.map((own) =>
      sum(own.map((task) => 300 + Math.min(task.data.sites.count, 3000))),
    );
    for (const [index, level] of this.levels.entries()) {
      const scales =
        planned[index][0]?.table.scales ?? outputs.map(() => ({ offset: 0, scale: 1 }));
      level.scales.push(...scales.slice(level.scales.length));
      if (tasks[index].length === 0) continue;
      const [from, to] = [index, index + 1].map((end) => sum(efforts.slice(0, end)) / sum(efforts));
      this.meter.begin(within(span, from, to), efforts[index]);
      const records = yield* selectLevel(tasks[index], (some) => {
        this.meter.stage = `level ${index}, ${some.map((output) => outputs[output]).join(", ")}`;
      });
      level.outputGroups.push(...records.map((record) => assembleGroup(record, this.foundation)));
    }
  }

  /** Forgets all outputs but the first `count`. */
  keep(count: number): void {
    for (const level of this.levels) {
      level.outputGroups = level.outputGroups.filter((group) => group.outputs[0] < count);
      level.scales = level.scales.slice(0, count);
    }
  }

  /** The finished levels of these tables. */
  finish(runs: readonly Runs[]): Level[] {
    return runs.map(({ source, files, lines, skipped, repeated, ranges }, index) => {
      const { outputGroups, scales, whole } = this.levels[index];
      const table = { source, files, rows: lines.length, skipped, repeated, ranges, ...whole };
      const records = outputGroups.map((group) => group.record);
      return { outputGroups, record: { ...table, scales, outputGroups: records } };
    });
  }
}
