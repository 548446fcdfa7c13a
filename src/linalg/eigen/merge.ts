import { allocate, scope } from "../heap.js";
import { type KernelName, run } from "../jobs.js";
import { address, columns, type Matrix, scratch } from "../matrix.js";
import { product } from "../product.js";
import { BOTH, deflate, type Halves, LEFT, RIGHT } from "./deflate.js";

/** Roots in one task. */
const CHUNK = 32;

/**
 * Turns the eigenpairs of two halves into those of the whole, in place. In the basis of the halves'
 * eigenvectors the whole is diag(values) + z zᵀ, with z from the two columns beside the cut.
 */
export function merge(halves: Halves, coupling: number, tolerance: number): void {
  const { values, vectors, half } = halves;
  const { data, stride } = vectors;
  const root = Math.sqrt(Math.abs(coupling));
  const signed = coupling < 0 ? -root : root;
  const z = allocate(values.length);
  for (let i = 0; i < z.length; i++) {
    z[i] = i < half ? root * data[i * stride + half - 1] : signed * data[i * stride + half];
  }
  const { active, sides } = deflate(halves, z, tolerance);
  if (active.length === 0) return;

  // Grouping the old vectors by side lets each product skip the half that is zero.
  const [left, both, right] = [LEFT, BOTH, RIGHT].map((side) =>
    active.filter((i) => sides[i] === side),
  );
  const mixing = solveUpdate(values, z, active, left.concat(both, right));
  const onLeft = columns(mixing, 0, left.length + both.length);
  mixRows(columns(vectors, 0, half), active, onLeft, left.concat(both));
  mixRows(columns(vectors, half), active, columns(mixing, left.length), both.concat(right));
}

/**
 * Replaces the `active` values by the eigenvalues of their part of diag(values) + z zᵀ. Returns the
 * eigenvectors as scratch rows, with their entries in the order of `basis`.
 */
function solveUpdate(
  values: Float64Array,
  z: Float64Array,
  active: readonly number[],
  basis: readonly number[],
): Matrix {
  const size = active.length;
  const [origins, offsets] = [allocate(size), allocate(size)];
  const runSecular = (kernel: KernelName, costOfTerm: number, ...addresses: number[]): void =>
    run({
      kernel,
      tasks: Math.ceil(size / CHUNK),
      cost: costOfTerm * size * size,
      workspace: 0,
      args: [CHUNK, size, origins.byteOffset, offsets.byteOffset, ...addresses],
    });

  const [poles, weights] = [gather(values, active), gather(z, active)];
  runSecular("secularRootsTask", 60, poles.byteOffset, weights.byteOffset);
  runSecular("secularWeightsTask", 12, poles.byteOffset, weights.byteOffset);
  for (let k = 0; k < size; k++) z[active[k]] = weights[k];

  const mixing = scratch(size, size);
  const inBasis = [gather(values, basis).byteOffset, gather(z, basis).byteOffset];
  runSecular("secularVectorsTask", 15, ...inBasis, address(mixing));
  for (let k = 0; k < size; k++) values[active[k]] = origins[k] + offsets[k];
  return mixing;
}

/** The entries at `indices`, as scratch. */
function gather(values: Float64Array, indices: readonly number[]): Float64Array {
  const result = allocate(indices.length);
  for (let k = 0; k < indices.length; k++) result[k] = values[indices[k]];
  return result;
}

/** Replaces the rows `to` of a scratch matrix by `mixing` times its rows `from`. */
function mixRows(a: Matrix, to: readonly number[], mixing: Matrix, from: readonly number[]): void {
  const { data, stride, cols } = a;
  scope(() => {
    const old = scratch(from.length, cols);
    for (let k = 0; k < from.length; k++) {
      const start = from[k] * stride;
      old.data.set(data.subarray(start, start + cols), k * cols);
    }
    const mixed = product(mixing, old).data;
    for (let k = 0; k < to.length; k++)
      data.set(mixed.subarray(k * cols, (k + 1) * cols), to[k] * stride);
  });
}
