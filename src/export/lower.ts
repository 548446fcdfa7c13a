import { vector } from "../linalg/index.js";
import { type Assembly, groupOf, outputsOf, servingLevel } from "../model/assemble.js";
import type { ComponentsRecord } from "../model/record.js";
import { hull } from "../table/scaling.js";
import type { Description } from "./description.js";
import { Pieces } from "./pieces.js";

function mixingOf({ scales, loadings }: ComponentsRecord): Description["mixing"] {
  const count = loadings.length;
  return {
    offsets: vector(scales.length, (j) => scales[j].offset),
    loadings: vector(scales.length * count, (at) => {
      const j = Math.floor(at / count);
      return scales[j].scale * loadings[at % count][j];
    }),
  };
}

/** Describes what a model predicts at its top level. */
export function lower({ record, levels }: Assembly): Description {
  const serving = record.outputs.map(
    (_, output) => levels[servingLevel(record, levels.length - 1, output)],
  );
  const pieces = new Pieces(record.inputScales, serving.length);
  for (const [output, level] of serving.entries())
    pieces.addOutput(output, groupOf(level, output).posterior.mean);
  return {
    inputs: record.inputs.map((name, axis) => ({
      name,
      ...record.inputScales[axis],
      ...hull(record.levels.map(({ ranges }) => ranges[axis])),
    })),
    outputs: outputsOf(record).map((name) => ({ name, log: record.logOutputs.includes(name) })),
    scales: serving.map((level, output) => level.record.scales[output]),
    mixing: record.components && mixingOf(record.components),
    ...pieces.finish(),
  };
}
