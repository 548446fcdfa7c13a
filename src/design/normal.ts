import { LOG_2PI } from "../gp/inference.js";

/** A function's value and its derivative. */
export type Sloped = readonly [value: number, slope: number];

/** Below this the series is used, and above it the continued fraction. */
const SWITCH = 2.5;

/** For x ≥ 0: Mills' ratio R = Φ(−x)/φ(x), and 1 − x R, which far out is lost if it is subtracted. */
function mills(x: number): [ratio: number, rest: number] {
  if (x < SWITCH) {
    let series = 0;
    for (let [k, term] = [1, x]; term > 1e-18; k += 2, term *= (x * x) / k) series += term;
    const ratio = Math.sqrt(Math.PI / 2) * Math.exp((x * x) / 2) - series;
    return [ratio, 1 - x * ratio];
  }
  // 1/R = x + t, with t = 1/(x + 2/(x + 3/(x + …))).
  let tail = 0;
  for (let k = 80; k > 0; k--) tail = k / (x + tail);
  return [1 / (x + tail), tail / (x + tail)];
}

const logDensity = (z: number): number => -(z * z + LOG_2PI) / 2;

/** log Φ(z), to full precision however far out z is. */
export function logCumulative(z: number): Sloped {
  const [ratio] = mills(Math.abs(z));
  if (z < 0) return [logDensity(z) + Math.log(ratio), 1 / ratio];
  const density = Math.exp(logDensity(z));
  return [Math.log1p(-density * ratio), density / (1 - density * ratio)];
}

/** log(φ(z) + z Φ(z)): the log of the expected improvement of a unit normal whose mean is z better than the best. */
export function logImprovement(z: number): Sloped {
  const [ratio, rest] = mills(Math.abs(z));
  if (z < 0) return [logDensity(z) + Math.log(rest), ratio / rest];
  const density = Math.exp(logDensity(z));
  const improvement = z + density * rest;
  return [Math.log(improvement), (1 - density * ratio) / improvement];
}
