import type { Observations } from "../../../gp/observations.js";
import { stretch } from "../../../gp/work.js";
import { vector } from "../../../linalg/index.js";
import { solveCompact } from "../../../sparse/compact/likelihood.js";
import { CompactPosterior } from "../../../sparse/compact/posterior.js";
import { demandAt, fits, leastStretch, MOST, stretched } from "../../../sparse/compact/support.js";
import type { PartRecord } from "../../record.js";
import { varyingInputs, widths } from "../../training/space.js";
import type { Task } from "../../training/task.js";
import { oneSetting, type Scheme, unsuited } from "../scheme.js";
import { compactPrior, trainCompact } from "./training.js";

/** With more, a support that holds enough neighbours holds nearly every row. */
const MOST_INPUTS = 5;

/** Refuses a factor too large to hold, at the given lengths and the shortest useful ones of the rest. */
function checkDensity(task: Task): void {
  const { points } = task.data.sites;
  if (points.rows <= MOST.widest) return;
  const given = new Map(Object.entries(task.settings.fixed.lengthScales ?? {}));
  const width = widths(task);
  const free = task.inputs.map((name) => !given.has(name));
  const lengths = vector(free.length, (axis) =>
    free[axis]
      ? width[axis] || 1
      : (given.get(task.inputs[axis]) as number) / task.inputScales[axis].scale,
  );
  const factor = free.includes(true) ? leastStretch(points, lengths, varyingInputs(task)) : 1;
  const demand = demandAt(points, stretched(lengths, free, factor));
  if (fits(demand)) return;
  const size = (numbers: number): string => `${((8 * numbers) / 2 ** 30).toFixed(1)} GB`;
  throw unsuited(
    task,
    `finds the matrix of these ${points.rows} rows too dense: its factor would take ${size(demand.numbers)} with a block of ${demand.widest} rows, and the limits are ${size(MOST.numbers)} and ${MOST.widest}`,
    given.size > 0 ? "Fix shorter length scales, or use vfe or cg." : "Use vfe or neighbours.",
  );
}

function prepare(task: Task): Task {
  const { kernel } = task.settings;
  if (kernel !== "auto" && kernel !== "wendland") {
    throw unsuited(
      task,
      `needs the wendland kernel, since ${kernel} is nowhere 0`,
      "Leave the kernel out, or use cg or vfe.",
    );
  }
  const inputs = varyingInputs(task);
  if (inputs > MOST_INPUTS) {
    throw unsuited(
      task,
      `takes at most ${MOST_INPUTS} varying inputs, and in ${inputs} its matrix would not be sparse`,
      "Use exact or vfe.",
    );
  }
  checkDensity(task);
  return { ...task, settings: { ...task.settings, kernel: "wendland" } };
}

export const COMPACT: Record<"compact", Scheme> = {
  compact: {
    takes: [],
    options: [],
    startsFromPilot: true,
    prepare,
    *infer(task, hypothesis, [{ kernel, x }]) {
      const { data } = task;
      const { parameters, trainedOn } = yield* stretch(0, 0.85, trainCompact(task, hypothesis, x));
      const best = { kernel, parameters };
      const { factor, solutions, score } = yield* stretch(
        0.85,
        1,
        solveCompact(compactPrior(hypothesis.family, best), data),
      );
      return { ...oneSetting(best, score, factor.jitter), trainedOn, data, state: { solutions } };
    },
    posterior({ members: [setting], data, state }, family) {
      return new CompactPosterior(
        compactPrior(family, setting),
        data as Observations,
        (state as NonNullable<PartRecord["state"]>).solutions,
        setting.jitter,
      );
    },
  },
};
