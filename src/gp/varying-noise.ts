import { vector } from "../linalg/index.js";
import type { Envelope } from "./envelope.js";
import type { Noise } from "./observations.js";
import { VALUE } from "./sites.js";

/** Noise of values whose variance is `levelOf` their output, times an envelope. */
export function varyingNoise(
  envelope: Envelope,
  levelOf: (output: number) => number,
): Required<Omit<Noise, "noise">> {
  return {
    envelope,
    extraNoise({ count, points, point, output, derivative, hasDerivatives }) {
      const [factors, logSlopes] = [
        envelope.at(points),
        hasDerivatives && envelope.logSlopes(points),
      ];
      return vector(count, (i) => {
        const [p, axis] = [point[i], derivative[i]];
        const own =
          logSlopes && axis !== VALUE
            ? factors[p] * logSlopes.data[p * points.cols + axis]
            : factors[p] - 1;
        return levelOf(output[i]) * own;
      });
    },
  };
}
