/** A function to minimise on the unit box. bench/peers/optimisers.py has the same ones. */
export type Objective = (x: readonly number[]) => number;

export const branin: Objective = ([a, b]) => {
  const [x, y] = [15 * a - 5, 15 * b];
  const valley = y - (5.1 * x * x) / (4 * Math.PI ** 2) + (5 * x) / Math.PI - 6;
  return valley ** 2 + 10 * (1 - 1 / (8 * Math.PI)) * Math.cos(x) + 10;
};

/** Four wells, each with a sharpness and a centre (in ten-thousandths) along every input. */
export interface Wells {
  readonly sharpness: readonly (readonly number[])[];
  readonly centres: readonly (readonly number[])[];
}

// biome-ignore format: tables
export const HARTMANN_3: Wells = {
  sharpness: [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]],
  centres: [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]],
};

// biome-ignore format: tables
export const HARTMANN_6: Wells = {
  sharpness: [[10, 3, 17, 3.5, 1.7, 8], [0.05, 10, 17, 0.1, 8, 14], [3, 3.5, 1.7, 10, 17, 8], [17, 8, 0.05, 10, 0.1, 14]],
  centres: [[1312, 1696, 5569, 124, 8283, 5886], [2329, 4135, 8307, 3736, 1004, 9991], [2348, 1451, 3522, 2883, 3047, 6650], [4047, 8828, 8732, 5743, 1091, 381]],
};

export function hartmann(
  { sharpness, centres }: Wells,
  depths: readonly number[] = [1, 1.2, 3, 3.2],
): Objective {
  const distance = (x: readonly number[], well: number): number =>
    x.reduce(
      (sum, value, k) => sum + sharpness[well][k] * (value - centres[well][k] / 1e4) ** 2,
      0,
    );
  return (x) => -depths.reduce((sum, depth, well) => sum + depth * Math.exp(-distance(x, well)), 0);
}

/** The options that minimise y over the unit box. */
export function unitBox(dimensions: number): {
  variables: Record<string, [number, number]>;
  outputs: string[];
  minimize: string;
} {
  return {
    variables: Object.fromEntries(Array.from({ length: dimensions }, (_, k) => [`x${k}`, [0, 1]])),
    outputs: ["y"],
    minimize: "y",
  };
}

export function solverOf(f: Objective): (design: Record<string, number>) => { y: number } {
  return (design) => ({ y: f(Object.values(design)) });
}

export const SEEDS: readonly number[] = Array.from({ length: 10 }, (_, k) => k + 1);
