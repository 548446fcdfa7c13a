import type { ScaleError } from "../gek/scale-check.js";
import type { ModelRecord } from "../model/record.js";

const DEGREES = 180 / Math.PI;

/** The warning for a column of derivatives that disagrees with the values, with its likely cause. */
export function scaleWarning(
  { inputs, inputScales }: Pick<ModelRecord, "inputs" | "inputScales">,
  source: string,
  error: ScaleError,
  mended: boolean,
): string {
  const { name, axis, factor } = error;
  const asGiven = "The fit used them as they are: mend the column, or leave gradients at auto.";
  if (factor === 0) {
    return `${source}, column "${name}": the derivatives are all 0, but the values do change. They were probably not computed. ${mended ? "The fit left them out." : asGiven}`;
  }
  const [input, span, size] = [inputs[axis], inputScales[axis].scale, Math.abs(factor)];
  const near = (value: number, tolerance: number): boolean =>
    Math.abs(Math.log(size / value)) < tolerance;
  const unitsFault = (): string[] => {
    if (near(1, 0.2)) return [];
    if (near(DEGREES, 0.03)) return [`are per radian while ${input} is in degrees`];
    if (near(1 / DEGREES, 0.03)) return [`are per degree while ${input} is in radians`];
    // The data's range falls a little short of the bounds that a solver normalises by.
    if (near(span, 0.25) || near(span / 2, 0.25))
      return [`are by a normalised ${input}, not the physical one`];
    return [`are in other units than ${input} and the values`];
  };
  const causes = [...(factor < 0 ? ["have the wrong sign"] : []), ...unitsFault()];
  const action = mended ? "The fit divided them by that factor." : asGiven;
  return `${source}, column "${name}": the derivatives are about ${Number(factor.toPrecision(3))} times what the values show. They probably ${causes.join(", and ")}. ${action}`;
}
