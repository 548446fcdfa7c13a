// A swept wing in closed form, at two fidelities, with derivatives.
import type { Table } from "aerokrig";

const RANGES = { alpha: [0, 14], mach: [0.2, 0.7], aspect: [6, 12], sweep: [0, 35] };
const DEGREE = Math.PI / 180;
const STEP = 1e-5;

export const inputs = Object.keys(RANGES);
export const outputs = ["CL", "CD", "CM"];

/** The lift at which each mesh separates, over the fine mesh's. */
const DELAY = { coarse: 1.1, fine: 1 };
type Mesh = keyof typeof DELAY;

/** The outputs at one design. Separation costs lift, adds drag and pitches the nose down. */
function solve([alpha, mach, aspect, sweep]: number[], mesh: Mesh): number[] {
  const root = Math.sqrt(4 + aspect ** 2 * (1 - mach ** 2 + Math.tan(sweep * DEGREE) ** 2));
  const attached = (2 * Math.PI * aspect * alpha * DEGREE) / (2 + root);
  const onset = DELAY[mesh] * (1.3 - 0.7 * mach) * Math.cos(sweep * DEGREE);
  const separated = 1 / (1 + Math.exp((onset - attached) / 0.15));
  const lost = 0.3 * separated * attached;
  const induced = attached ** 2 / (0.85 * Math.PI * aspect);
  return [
    attached - lost,
    0.008 + induced + 0.15 * lost + 0.01 * separated,
    -0.04 - 0.1 * attached - 0.3 * lost,
  ];
}

/** Runs a stretch of a Halton sequence. Central differences stand in for an adjoint. */
export function sample(mesh: Mesh, count: number, first: number): Table {
  const table: Record<string, number[]> = {};
  for (let row = 0; row < count; row++) {
    const design = Object.values(RANGES).map(
      ([low, high], axis) => low + (high - low) * radicalInverse(first + row, [2, 3, 5, 7][axis]),
    );
    const slopes = inputs.flatMap((input, axis) => {
      const [above, below] = [STEP, -STEP].map((h) =>
        solve(design.with(axis, design[axis] + h), mesh),
      );
      return outputs.map((name, k) => [`d${name}/d${input}`, (above[k] - below[k]) / (2 * STEP)]);
    });
    const cells = [
      ...design.map((value, axis) => [inputs[axis], value]),
      ...solve(design, mesh).map((value, k) => [outputs[k], value]),
      ...slopes,
    ] as [string, number][];
    for (const [name, value] of cells) {
      table[name] ??= [];
      table[name].push(value);
    }
  }
  return table;
}

function radicalInverse(index: number, base: number): number {
  return index === 0 ? 0 : ((index % base) + radicalInverse(Math.floor(index / base), base)) / base;
}
