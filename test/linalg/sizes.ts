import fc from "fast-check";
import { Random } from "../../src/linalg/index.js";

/** Empty, single, and either side of the register tile and of the smallest blocks. */
export const sizes = fc.constantFrom(0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 47, 48, 49, 53, 67);

/** Checks a property on a fixed sample of cases, giving each its own stream of random numbers. */
export function forAll<Case>(
  cases: fc.Arbitrary<Case>,
  check: (drawn: Case, random: Random) => void,
  numRuns = 60,
): void {
  const property = fc.property(cases, fc.nat(), (drawn, seed) => {
    check(drawn, new Random(seed));
  });
  fc.assert(property, { seed: 1, numRuns });
}
