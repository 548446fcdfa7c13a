import type { ModelRecord } from "./record.js";
import { hull, type Interval } from "./scaling.js";

/** The range of each input over all the tables, in the user's units. */
export function inputRanges({
  inputs,
  levels,
}: Pick<ModelRecord, "inputs" | "levels">): Interval[] {
  return inputs.map((_, axis) => hull(levels.map(({ ranges }) => ranges[axis])));
}
