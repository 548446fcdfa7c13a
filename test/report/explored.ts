import { fit } from "../../src/index.js";
import { Random } from "../../src/linalg/index.js";

export const Z = 1.959963984540054;

/** Rows at seeded points of the unit box. The first two are its corners, so the ranges are known. */
export function rowsOf(count, dimensions, seed, row) {
  const random = new Random(seed);
  return Array.from({ length: count }, (_, i) =>
    row(Array.from({ length: dimensions }, () => (i < 2 ? i : random.uniform()))),
  );
}

/** The noise keeps the bands far wider than any rounding. */
function wing(bias) {
  const random = new Random(9);
  return ([a, r, c]) => ({
    alpha: 10 * a,
    Re: 10 ** (5 + 2 * r),
    camber: 0.06 * c,
    Mach: 0.3,
    CL:
      (1 + bias) * Math.sin(1.5 * a) + 0.3 * c + 0.05 * r + bias * c * a + 0.02 * random.uniform(),
    CD: 0.01 * Math.exp(a * a - 0.8 * r + 0.1 * c + bias + 0.05 * random.uniform()),
  });
}

export const [CHEAP, FINE] = [rowsOf(60, 3, 1, wing(0.2)), rowsOf(12, 3, 2, wing(0))];

/** Two levels, a constant input, and an input and an output on log scales. */
export function wingModel(options = {}) {
  return fit([CHEAP, FINE], {
    inputs: ["alpha", "Re", "camber", "Mach"],
    outputs: ["CL", "CD"],
    log: ["Re", "CD"],
    ...options,
  });
}

/** So many outputs that principal components stand in for them. */
export function fieldModel(count = 24) {
  const outputs = Array.from({ length: count }, (_, k) => `p${k}`);
  const rows = rowsOf(25, 2, 3, ([a, b]) => ({
    a,
    b,
    ...Object.fromEntries(
      outputs.map((name, k) => [
        name,
        Math.sin(2 * a) * Math.cos((3 * k) / count) + (b * b * k) / count,
      ]),
    ),
  }));
  return fit(rows, { inputs: ["a", "b"], outputs });
}

/** The last input matters most, then the one before it, and so on. */
export function wideModel(count = 8) {
  const inputs = Array.from({ length: count }, (_, k) => `x${k}`);
  const rows = rowsOf(5 * count, count, 4, (x) => ({
    ...Object.fromEntries(inputs.map((name, k) => [name, x[k]])),
    y: x.reduce((total, value, k) => total + value * 0.6 ** (count - 1 - k), 0),
  }));
  return fit(rows, { inputs, outputs: ["y"] });
}

/** The traces that play a role, such as `mean` or `band`. */
export function traces({ data }, role, level?) {
  return data.filter(
    ({ meta }) => meta?.role === role && (level === undefined || meta.level === level),
  );
}

/** What `predict` gives along one input, with the band as it is drawn: out above, and back below. */
export function predictedAlong(model, output, at, input, values, level?) {
  const predicted = model.predict(
    values.map((value) => ({ ...at, [input]: value })),
    { level },
  );
  const [mean, sd] = [[...predicted[output]], [...predicted[`${output}_sd`]]];
  const edge = (side) =>
    mean.map((y, i) =>
      output === "CD" ? Math.exp(Math.log(y) + (side * Z * sd[i]) / y) : y + side * Z * sd[i],
    );
  return { mean, sd, band: [...edge(1), ...edge(-1).reverse()] };
}
