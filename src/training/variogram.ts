import { levenbergMarquardt } from "ml-levenberg-marquardt";
import { correlation, type Kernel } from "../gp/kernels.js";
import { type Matrix, mean } from "../linalg/index.js";

/** Half the mean squared difference between values, against the distance between their points. */
export interface Variogram {
  readonly distance: number[];
  readonly semivariance: number[];
}

/** γ(h) = nugget + sill · (1 − correlation(h / length)). */
export interface VariogramFit {
  readonly nugget: number;
  readonly sill: number;
  readonly length: number;
}

const BINS = 12;

/** From the nearer three quarters of all pairs, in bins that are narrowest at short distances. */
export function empiricalVariogram(points: Matrix, values: ArrayLike<number>): Variogram {
  const pairs: { distance: number; semivariance: number }[] = [];
  for (let i = 0; i < points.rows; i++) {
    for (let j = 0; j < i; j++) {
      let squared = 0;
      for (let axis = 0; axis < points.cols; axis++) {
        squared +=
          (points.data[i * points.stride + axis] - points.data[j * points.stride + axis]) ** 2;
      }
      // Single precision makes the equal distances of a grid equal, so they sort alike in any units.
      pairs.push({
        distance: Math.fround(Math.sqrt(squared)),
        semivariance: (values[i] - values[j]) ** 2 / 2,
      });
    }
  }
  pairs.sort((a, b) => a.distance - b.distance);
  const edge = (bin: number): number => Math.ceil(0.75 * pairs.length * (bin / BINS) ** 2);
  const bins = Array.from({ length: BINS }, (_, bin) =>
    pairs.slice(edge(bin), edge(bin + 1)),
  ).filter((bin) => bin.length > 0);
  return {
    distance: bins.map((bin) => mean(bin.map((pair) => pair.distance))),
    semivariance: bins.map((bin) => mean(bin.map((pair) => pair.semivariance))),
  };
}

/**
 * The least-squares fit, or undefined where the variogram is too short or flat to have one. Unless
 * `free`, it is quick and stays near the data's own sizes, as a start for training should.
 */
export function fitVariogram(
  { distance, semivariance }: Variogram,
  kernel: Kernel,
  free = false,
): VariogramFit | undefined {
  const [width, height] = [Math.max(...distance), Math.max(...semivariance)];
  if (distance.length < 4 || !(width > 0 && height > 0)) return undefined;
  const curve =
    ([nugget, sill, logLength]: number[]) =>
    (h: number): number =>
      nugget + sill * (1 - correlation(kernel, h / Math.exp(logLength)));
  const { parameterValues } = levenbergMarquardt(
    { x: distance.map((h) => h / width), y: semivariance.map((value) => value / height) },
    curve,
    {
      initialValues: [0.05, 1, -1],
      minValues: [0, 0.01, -5],
      maxValues: free ? [1, 1e4, 5] : [1, 10, 1],
      gradientDifference: 1e-4,
      centralDifference: true,
      damping: 0.1,
      maxIterations: free ? 300 : 30,
    },
  );
  const [nugget, sill, logLength] = parameterValues;
  if (!parameterValues.every(Number.isFinite)) return undefined;
  return { nugget: nugget * height, sill: sill * height, length: Math.exp(logLength) * width };
}
