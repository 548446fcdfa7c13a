import { expect, test } from "vitest";
import { Random } from "../../src/linalg/index.js";

const COUNT = 100_000;

/** The sample's mean is within four standard errors of the true one. */
function expectMean(draw, mean, variance) {
  let total = 0;
  for (let i = 0; i < COUNT; i++) total += draw(i);
  expect(Math.abs(total / COUNT - mean)).toBeLessThan(4 * Math.sqrt(variance / COUNT));
}

test("uniform numbers have the moments of a uniform density, and neighbours are unrelated", () => {
  const random = new Random(1);
  expectMean(() => random.uniform(), 1 / 2, 1 / 12);
  expectMean(() => random.uniform() ** 2, 1 / 3, 4 / 45);
  expectMean(() => (random.uniform() - 0.5) * (random.uniform() - 0.5), 0, 1 / 144);
});

test.each([
  [1, 0, 1],
  [2, 1, 2],
  [3, 0, 15],
  [4, 3, 96],
])("moment %i of the normal numbers is %i", (power, mean, variance) => {
  const normals = new Random(2).normals(COUNT);
  expectMean((i) => normals[i] ** power, mean, variance);
});

test("neighbouring seeds start unrelated streams", () => {
  const first = (seed) => new Random(seed).uniform() - 0.5;
  expectMean((i) => first(2 * i) * first(2 * i + 1), 0, 1 / 144);
});

test("a seed fixes the stream, and its sign and high bits count", () => {
  expect(new Random(7).normals(5)).toEqual(new Random(7).normals(5));
  const seeds = [0, 1, -1, 2 ** 32, 2 ** 32 + 1, 2 ** 32 - 1];
  expect(new Set(seeds.map((seed) => new Random(seed).uniform())).size).toBe(seeds.length);
});

test("a choice has no repeats, and takes everything when asked for too many", () => {
  expect(new Set(new Random(1).choose(50, 30)).size).toBe(30);
  expect([...new Random(1).choose(4, 9).sort()]).toEqual([0, 1, 2, 3]);
});

test.each([0, 4])("index %i of 5 is chosen as often as any other", (index) => {
  const random = new Random(3);
  expectMean(() => Number(random.choose(5, 2).includes(index)), 0.4, 0.24);
});
