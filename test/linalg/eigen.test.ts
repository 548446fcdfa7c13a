import fc from "fast-check";
import { Matrix as Dense, EigenvalueDecomposition } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { allocate } from "../../src/linalg/heap.js";
import {
  NotPositiveDefinite,
  Random,
  scope,
  symmetricEigen,
  vector,
} from "../../src/linalg/index.js";
import {
  fenced,
  fromDense,
  lowerTriangle,
  randomDense,
  tabulate,
  toDense,
} from "../support/matrices.js";
import { forAll, sizes } from "./sizes.js";

const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
const descending = (values) => Float64Array.from(values).sort().reverse();
const rounding = (size) => 2 * (size + 4) * Number.EPSILON;

function decompose(a) {
  return scope(() => {
    const { values, vectors } = symmetricEigen(fromDense(a));
    return { values, vectors: toDense(vectors) };
  });
}

/** Checks V Vᵀ = I, V A = Λ V and the order, and returns the values. */
function expectEigensystem(a) {
  const size = a.rows;
  const { values, vectors } = decompose(a);
  expect([values.length, vectors.rows, vectors.columns]).toEqual([size, size, size]);
  expect(values.every((value, k) => k === 0 || value <= values[k - 1])).toBe(true);
  const overlap = vectors.mmul(vectors.transpose()).sub(Dense.eye(size));
  expect(largest(overlap.to1DArray())).toBeLessThanOrEqual(rounding(size));
  const residual = vectors
    .mmul(a)
    .sub(tabulate(size, size, (k, j) => values[k] * vectors.get(k, j)));
  expect(largest(residual.to1DArray())).toBeLessThanOrEqual(rounding(size) * largest(values));
  return values;
}

function expectSpectrum(a, expected) {
  const sorted = descending(expected);
  const errors = expectEigensystem(a).map((value, k) => value - sorted[k]);
  expect(largest(errors)).toBeLessThanOrEqual(rounding(a.rows) * largest(sorted));
}

function randomSymmetric(size, random) {
  const a = randomDense(size, size, random);
  return a.add(a.transpose());
}

/** diag(values) after three random reflections. */
function withSpectrum(values, random) {
  const size = values.length;
  let a = tabulate(size, size, (i, j) => (i === j ? values[i] : 0));
  for (let k = 0; k < 3; k++) {
    const v = randomDense(size, 1, random);
    v.mul(Math.SQRT2 / v.norm());
    a.sub(v.mmul(v.transpose().mmul(a)));
    a = a.sub(a.mmul(v).mmul(v.transpose()));
  }
  return tabulate(size, size, (i, j) => a.get(Math.max(i, j), Math.min(i, j)));
}

function tridiagonal(size, diagonal, offDiagonal) {
  return tabulate(size, size, (i, j) =>
    i === j ? diagonal(i) : Math.abs(i - j) === 1 ? offDiagonal(Math.min(i, j)) : 0,
  );
}

const kernel = (shape) => (size, random) => {
  const x = random.normals(size);
  const length = 10 ** (3 * random.uniform() - 2);
  return tabulate(size, size, (i, j) => shape(Math.abs(x[i] - x[j]) / length));
};

const families = {
  "random entries": randomSymmetric,
  "a Gaussian kernel": kernel((r) => Math.exp(-r * r)),
  "a Matérn kernel": kernel((r) => (1 + r + (r * r) / 3) * Math.exp(-r)),
  "repeated points": (size) =>
    tabulate(size, size, (i, j) => Math.exp(-Math.abs((i % 5) - (j % 5)))),
  "graded entries": (size, random) => {
    const a = randomSymmetric(size, random);
    const rate = 2 * random.normal();
    const grade = (i) => 10 ** -Math.abs(rate * (rate > 0 ? i : size - i));
    return tabulate(size, size, (i, j) => a.get(i, j) * (grade(i) * grade(j)));
  },
  "Wilkinson's close pairs": (size) =>
    tridiagonal(
      size,
      (i) => Math.abs(i - (size - 1) / 2),
      () => 1,
    ),
  "equal blocks, weakly joined": (size, random) => {
    const glue = 10 ** (-16 * random.uniform());
    return tridiagonal(
      size,
      (i) => Math.abs((i % 11) - 5),
      (i) => (i % 11 === 10 ? glue : 1),
    );
  },
  "couplings of every size": (size, random) => {
    const couplings = vector(size, () => random.normal() * 10 ** (-20 * random.uniform()));
    return tridiagonal(
      size,
      () => Math.round(random.normal()),
      (i) => couplings[i],
    );
  },
};

/** Also either side of a leaf, and of two and three levels of merges. */
const eigenSizes = fc.oneof(sizes, fc.constantFrom(32, 33, 64, 65, 101, 135));

describe("symmetricEigen", () => {
  test.each(Object.entries(families))("is backward stable for %s", (_, build) => {
    forAll(eigenSizes, (size, random) => expectEigensystem(build(size, random)), 20);
  });

  test("agrees with ml-matrix on values and, up to sign, on vectors", () => {
    const a = randomSymmetric(90, new Random(1));
    const peer = new EigenvalueDecomposition(a, { assumeSymmetric: true });
    expectSpectrum(a, peer.realEigenvalues);
    const overlap = decompose(a).vectors.mmul(peer.eigenvectorMatrix).abs().flipRows();
    expect(largest(overlap.sub(Dense.eye(90)).to1DArray())).toBeLessThan(1e-11);
  });

  test.each(
    Object.entries({
      "three values, repeated": (i) => (i % 3) - 1,
      "a cluster a few roundings wide": (i) => 1 + i * Number.EPSILON,
      "tight clusters": (i) => (i % 4) + i * 1e-13,
      "a decay to nothing": (i) => 0.5 ** i,
      "rank one": (i) => (i === 0 ? 7 : 0),
    }),
  )("recovers a spectrum of %s", (_, value) => {
    const check = (size, random) =>
      expectSpectrum(withSpectrum(vector(size, value), random), vector(size, value));
    forAll(eigenSizes, check, 12);
  });

  test.each([1, 2, 3, 40, 131])("finds the known spectra of size %d", (size) => {
    const differences = tridiagonal(
      size,
      () => 2,
      () => -1,
    );
    expectSpectrum(
      differences,
      vector(size, (k) => 2 - 2 * Math.cos(((k + 1) * Math.PI) / (size + 1))),
    );
    const clement = tridiagonal(
      size,
      () => 0,
      (i) => Math.sqrt((i + 1) * (size - 1 - i)),
    );
    expectSpectrum(
      clement,
      vector(size, (k) => size - 1 - 2 * k),
    );
    expectSpectrum(
      Dense.ones(size, size),
      vector(size, (k) => (k === 0 ? size : 0)),
    );
    expectSpectrum(Dense.zeros(size, size), new Float64Array(size));
    const entries = Array.from(new Random(size).normals(size));
    expectSpectrum(Dense.diag(entries), entries);
  });

  test("finds the spectrum of Brownian motion, at a size that splits every job", () => {
    const size = 421;
    const angle = (k) => ((2 * k + 1) * Math.PI) / (4 * size + 2);
    const a = tabulate(size, size, (i, j) => Math.min(i, j) + 1);
    expectSpectrum(
      a,
      vector(size, (k) => 0.25 / Math.sin(angle(k)) ** 2),
    );
  });

  test.each([1e-300, 1e-100, 1e100, 1e300])("works on entries of size %d", (unit) => {
    const a = randomSymmetric(70, new Random(1));
    const { realEigenvalues } = new EigenvalueDecomposition(a, { assumeSymmetric: true });
    expectSpectrum(
      a.mul(unit),
      realEigenvalues.map((value) => unit * value),
    );
  });

  test("reads the lower triangle alone, changes nothing, and ignores what scratch held", () => {
    const check = (size, random) => {
      const a = randomSymmetric(size, random);
      const expected = decompose(a);
      const lower = lowerTriangle(a, Number.NaN);
      scope(() => {
        const { view, intact } = fenced(lower);
        scope(() => allocate(200_000).fill(Number.NaN));
        const { values, vectors } = symmetricEigen(view);
        scope(() => allocate(200_000).fill(Number.NaN));
        expect({ values, vectors: toDense(vectors) }).toEqual(expected);
        expect(toDense(view)).toEqual(lower);
        expect(intact()).toBe(true);
      });
    };
    forAll(sizes, check, 20);
  });

  test.each([Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY])(
    "refuses %d anywhere",
    (bad) => {
      for (const [i, j] of [
        [0, 0],
        [20, 3],
        [39, 0],
        [39, 39],
      ]) {
        expect(() => decompose(Dense.eye(40).set(i, j, bad))).toThrow(NotPositiveDefinite);
      }
    },
  );
});
