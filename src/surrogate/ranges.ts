import { invalidOption } from "./options.js";
import type { ModelRecord } from "./record.js";
import { hull, type Interval } from "./scaling.js";

/** The range of each input over all the tables, in the user's units. */
export function inputRanges({
  inputs,
  levels,
}: Pick<ModelRecord, "inputs" | "levels">): Interval[] {
  return inputs.map((_, axis) => hull(levels.map(({ ranges }) => ranges[axis])));
}

/** The same, with those that the user gave under `option` in their place. */
export function rangesWith(
  record: ModelRecord,
  given: Readonly<Partial<Record<string, readonly [number, number]>>>,
  option: string,
): Interval[] {
  const { inputs, inputScales } = record;
  const asked = new Map(Object.entries(given));
  const unknown = [...asked.keys()].find((name) => !inputs.includes(name));
  if (unknown !== undefined)
    throw invalidOption(
      `Option "${option}" names "${unknown}", which is not an input. The inputs are ${inputs.join(", ")}.`,
    );
  return inputRanges(record).map((range, axis) => {
    const [min, max] = asked.get(inputs[axis]) ?? [range.min, range.max];
    if (inputScales[axis].log && min <= 0)
      throw invalidOption(
        `The range of "${inputs[axis]}" must be above 0, since it is on a log scale.`,
      );
    return { min, max };
  });
}
