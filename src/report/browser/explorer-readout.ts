import type { Model } from "../../model/model-types.js";
import { levelColour } from "../figure.js";
import { curvesOn, gridThrough, interval, isLogOutput } from "../figures/slices/predictions.js";
import { levelName } from "../modelled.js";
import { element, rounded } from "./explorer-controls.js";

/** Inputs that the warning names. */
const MOST_NAMED = 3;

/** A number to the second digit of its standard deviation, and to no more than seven of its own. */
function shown(value: number, sd: number): string {
  const resolution = Math.max(sd / 10, Math.abs(value) * 1e-6);
  const [near, place] = [rounded(value, resolution), Math.floor(Math.log10(resolution))];
  if (near === 0 || (Math.abs(near) >= 1e-4 && Math.abs(near) < 1e7))
    return near.toFixed(Math.min(10, Math.max(0, -place))).replace("-", "−");
  return near.toExponential().replace(/^-/, "−");
}

/** The prediction at a point, the top level first, and the `stray` inputs in which it is extrapolated. */
export function readout(
  model: Model,
  output: number,
  point: readonly number[],
  stray: readonly string[],
): HTMLElement[] {
  const count = model.summary.levels.length;
  const [curves] = curvesOn(model, output, [gridThrough(point)]);
  const lines = curves.toReversed().map(({ level, mean: [mean], sd: [sd] }) => {
    const [low, high] = interval(mean, sd, isLogOutput(model, output)).map((end) => shown(end, sd));
    const line = element(
      "p",
      {},
      `${count > 1 ? levelName(model, level) : "prediction"} `,
      element("b", {}, shown(mean, sd)),
      element("small", {}, `95 %: ${low} to ${high}`),
    );
    line.style.borderColor = levelColour(level, count);
    return line;
  });
  const more = stray.length > MOST_NAMED ? ` and ${stray.length - MOST_NAMED} more` : "";
  // The line is always there, so that a slider does not move from under the pointer.
  const text =
    stray.length > 0
      ? `Outside the data in ${stray.slice(0, MOST_NAMED).join(", ")}${more}`
      : "Within every input's range";
  return [
    ...lines,
    element(
      "div",
      {
        class: stray.length > 0 ? "explorer-where explorer-outside" : "explorer-where",
        title: text,
      },
      text,
    ),
  ];
}
