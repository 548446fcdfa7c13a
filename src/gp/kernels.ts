import type { Shape } from "../linalg/index.js";

/** The stationary kernels, smoothest first. */
export const KERNEL_NAMES = ["gaussian", "matern52", "matern32"] as const;
export type KernelName = (typeof KERNEL_NAMES)[number];

/**
 * A correlation F₀ as a function of s = Σ((x − x′)/ℓ)², in the variable t = rate · s or its root.
 * `shapes[k]` is Fₖ = (2 d/ds)ᵏ F₀, so with z = (x − x′)/ℓ the chain rule is ∂Fₖ/∂z = Fₖ₊₁ z.
 */
export interface Kernel {
  readonly rate: number;
  readonly root: boolean;
  readonly shapes: readonly [Shape, Shape, Shape, Shape];
}

// biome-ignore format: one kernel's shapes read best on one line
export const KERNELS: Readonly<Record<KernelName, Kernel>> = {
  gaussian: {
    rate: 0.5, root: false,
    shapes: [[1, 0, 0, 0], [-1, 0, 0, 0], [1, 0, 0, 0], [-1, 0, 0, 0]],
  },
  matern52: {
    rate: 5, root: true,
    shapes: [[1, 1, 1 / 3, 0], [-5 / 3, -5 / 3, 0, 0], [25 / 3, 0, 0, 0], [-125 / 3, 0, 0, 1]],
  },
  matern32: {
    rate: 3, root: true,
    shapes: [[1, 1, 0, 0], [-3, 0, 0, 0], [9, 0, 0, 1], [-27, -27, 0, 3]],
  },
};

/** The correlation at a distance measured in length scales. */
export function correlation(kernel: Kernel, distance: number): number {
  const scaled = kernel.rate * distance ** 2;
  const t = kernel.root ? Math.sqrt(scaled) : scaled;
  const [c0, c1, c2] = kernel.shapes[0];
  return (c0 + t * (c1 + t * c2)) * Math.exp(-t);
}
