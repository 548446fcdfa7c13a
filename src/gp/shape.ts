import * as z from "zod";
import { range } from "../linalg/index.js";
import type { Decoded } from "./codecs.js";
import { type CovarianceModel, fixedAt, normalRange, type Parameter } from "./covariance-model.js";
import { Envelope } from "./envelope.js";
import { InputMap, type KnownInput, type Mix } from "./input-map.js";
import { KERNEL_NAMES, type KernelName } from "./kernels.js";
import { Mapped } from "./mapped.js";
import { SEGMENTS } from "./segments.js";
import { sumOf } from "./sum.js";

/** The ways in which a model departs from one stationary kernel over the plain inputs. */
export const SHAPE = z.object({
  /** Each input gains multiples of the others, which rotates and shears them. */
  rotation: z.literal(true).optional(),
  /** The low-rank form of that: so many combinations of the inputs join them. */
  directions: z.int().positive().optional(),
  warp: z.literal(true).optional(),
  /** The process's amplitude varies with the inputs, and so does the noise of the values. */
  amplitude: z.literal(true).optional(),
  noise: z.literal(true).optional(),
  /** A second kernel, for a shorter scale, is added. */
  detail: z.enum(KERNEL_NAMES).optional(),
  /** The length scales were not trained one by one. This does not change the covariance. */
  tied: z.literal(true).optional(),
});
export type Shape = Decoded<typeof SHAPE>;

/** The priors' standard deviations: of a mix, and of the logarithm of a stretch, an amplitude or a noise variance. */
const SPREAD = { mix: 0.25, warp: 0.6, amplitude: 0.5, noise: 1.5 };

/**
 * The fewest set points along an input. With fewer, a shape could move each to wherever suits it, and
 * holding one out would say nothing of what lies between them.
 */
const FEWEST_VALUES = { mix: 3, segment: 3 * SEGMENTS };

/** A known function as an input of a kernel, with a name that tells it from others. */
export type NamedInput = KnownInput & { readonly name: string };

/** A parameter that acts along inputs. It stays at 0 unless the data have at least `fewest` values of each. */
function along(name: string, inputs: readonly number[], sd: number, fewest: number): Parameter {
  return {
    role: "shape",
    name,
    input: inputs[0],
    prior: (_, values) =>
      inputs.every((axis) => values[axis] >= fewest) ? normalRange(0, sd) : fixedAt(0),
  };
}

/** One parameter for each segment of each input. */
export function bySegment(name: "warp" | "amplitude" | "noise", inputs: number): Parameter[] {
  return Array.from(range(0, inputs * SEGMENTS), (k) =>
    along(
      `${name} ${k % SEGMENTS}`,
      [Math.floor(k / SEGMENTS)],
      SPREAD[name],
      FEWEST_VALUES.segment,
    ),
  );
}

/** The model with its lengths from feature `first` on renamed, and given priors around `usual`. */
function withOwnLengths(
  model: CovarianceModel,
  first: number,
  nameOf: (feature: number) => string,
  usual: number,
): CovarianceModel {
  const parameters = model.parameters.map((own): Parameter => {
    const { role, input = 0, factor = 1 } = own;
    if (role !== "length" || input < first) return own;
    const prior = (varying: number) =>
      normalRange(Math.log(usual * factor * Math.sqrt(varying)), 1.4);
    return { role: "shape", name: nameOf(input), factor, prior };
  });
  return { ...model, parameters };
}

/** A kernel in some shape. `kernel` gives a stationary model over so many features. */
export function shapedModel(
  { rotation, directions = 0, warp, amplitude, detail }: Shape,
  kernel: (features: number, name?: KernelName) => CovarianceModel,
  inputs: number,
  known: readonly NamedInput[],
): CovarianceModel {
  const [mixed, size] = [inputs + directions, inputs + directions + known.length];
  const nameOf = (feature: number): string =>
    `length of ${feature < mixed ? `feature ${feature}` : known[feature - mixed].name}`;
  let base = withOwnLengths(kernel(size), inputs, nameOf, 0.45);
  if (detail) {
    const short = withOwnLengths(kernel(size, detail), 0, (k) => `short ${nameOf(k)}`, 0.1);
    const variance: Parameter = {
      role: "variance",
      name: "short",
      prior: () => normalRange(-5, 3),
    };
    // Its kernel stays the same when the first one changes, and so do its lengths.
    const lengths = short.parameters.slice(1).map(({ factor: _, ...own }) => own);
    base = sumOf(base, { ...short, parameters: [variance, ...lengths] });
  }
  const mixes = [...range(rotation ? 0 : inputs, mixed)].flatMap((to) =>
    [...range(0, inputs)].flatMap((from): Mix[] => (from === to ? [] : [{ to, from }])),
  );
  if (mixes.length === 0 && !warp && !amplitude && known.length === 0) return base;

  const layout = { inputs, mixed, mixes, known };
  const parts = [
    base.parameters,
    mixes.map(({ to, from }) =>
      along(`mix ${to}`, to < inputs ? [from, to] : [from], SPREAD.mix, FEWEST_VALUES.mix),
    ),
    warp ? bySegment("warp", inputs) : [],
    amplitude ? bySegment("amplitude", inputs) : [],
  ];
  return {
    parameters: parts.flat(),
    at(values) {
      let end = 0;
      const [own, mixing, stretches, envelope] = parts.map(({ length }) => {
        end += length;
        return values.subarray(end - length, end);
      });
      const map = new InputMap(layout, mixing, warp && stretches);
      return new Mapped(base.at(own), map, amplitude && new Envelope(envelope));
    },
  };
}
