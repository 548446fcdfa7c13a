import { row, vector } from "../linalg/index.js";
import { type Sites, VALUE } from "./sites.js";

/** A known function of the inputs: its value at x, or its derivative along one input. */
export type Field = (x: Float64Array, derivative: number) => number;

export const ONE: Field = (_x, derivative) => (derivative === VALUE ? 1 : 0);

/** A field that acts on one output, and is zero on the others. */
export interface OutputField {
  readonly output: number;
  readonly field: Field;
}

/** A field's values and derivatives at sites. */
export function fieldAt({ output, field }: OutputField, sites: Sites): Float64Array {
  return vector(sites.count, (i) =>
    sites.output[i] === output ? field(row(sites.points, sites.point[i]), sites.derivative[i]) : 0,
  );
}

/** Σₖ weights[k] · fields[k]. */
export function weightedField(fields: readonly Field[], weights: ArrayLike<number>): Field {
  return (x, derivative) =>
    fields.reduce((total, field, k) => total + weights[k] * field(x, derivative), 0);
}

/** A product of inputs. */
export interface Monomial {
  readonly axes: readonly number[];
  readonly field: Field;
}

/** 1, then each of `axes`, then their products in pairs, up to the given degree. */
export function polynomial(degree: 0 | 1 | 2, axes: readonly number[]): Monomial[] {
  const linear = (a: number): Monomial => ({
    axes: [a],
    field: (x, derivative) => (derivative === VALUE ? x[a] : Number(derivative === a)),
  });
  const quadratic = (a: number, b: number): Monomial => ({
    axes: [a, b],
    field: (x, derivative) =>
      derivative === VALUE
        ? x[a] * x[b]
        : (derivative === a ? x[b] : 0) + (derivative === b ? x[a] : 0),
  });
  return [
    { axes: [], field: ONE },
    ...(degree > 0 ? axes.map(linear) : []),
    ...(degree > 1 ? axes.flatMap((a, i) => axes.slice(i).map((b) => quadratic(a, b))) : []),
  ];
}
