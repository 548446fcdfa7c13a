import { type Matrix, matrix, setColumn, vector } from "../linalg/index.js";
import { invalidOption } from "../options.js";

/** The number of values along each variable of a full grid of `count` rows. */
export function evenSides(count: number, names: readonly string[]): number[] {
  const size = names.length;
  const side = Math.round(count ** (1 / size));
  if (side ** size === count) return names.map(() => side);
  const below = side ** size < count ? side : side - 1;
  const near = [below, below + 1]
    .filter((values) => values > 1)
    .map((values) => `${values ** size} (${values} values each)`);
  throw invalidOption(
    `A full grid of ${size} variables cannot have ${count} rows. Ask for ${near.join(" or ")}, or give a count for each variable, such as ${names[0]}=${below + 1}.`,
  );
}

/**
 * A full grid in the unit box, in which the last axis runs fastest, and the highest level that holds
 * each row. `sides` has the number of values along each axis, for each level. One value is the middle.
 */
export function nestedGrid(sides: readonly (readonly number[])[]): {
  points: Matrix;
  levels: Float64Array;
} {
  const place = (index: number, side: number): number => (side > 1 ? index / (side - 1) : 0.5);
  const holds = (side: number, coordinate: number): boolean =>
    place(Math.round(coordinate * (side - 1)), side) === coordinate;
  for (const [below, upper] of sides.slice(1).entries()) {
    for (const [axis, side] of upper.entries()) {
      const lower = sides[below][axis];
      if (!vector(side, (index) => place(index, side)).every((value) => holds(lower, value)))
        throw invalidOption(
          `A grid of ${side} values a variable is not part of one of ${lower}. Each level's intervals must divide those of the level above evenly, as with 9, 5 and 3 values.`,
        );
    }
  }
  const count = sides[0].reduce((product, side) => product * side, 1);
  const points = matrix(count, sides[0].length);
  let levels = vector(count, () => sides.length - 1);
  let run = count;
  for (const [axis, side] of sides[0].entries()) {
    run /= side;
    const values = vector(count, (i) => place(Math.floor(i / run) % side, side));
    setColumn(points, axis, values);
    levels = levels.map((level, i) =>
      Math.min(
        level,
        sides.findLastIndex((own) => holds(own[axis], values[i])),
      ),
    );
  }
  return { points, levels };
}
