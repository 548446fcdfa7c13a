import { describe } from "vitest";
import { Random } from "../../src/linalg/index.js";
import { conforms } from "../support/conformance.js";
import { smoothField, stations, withGaps } from "../support/fields.js";
import { latinHypercube, tabulate, withSlopes } from "../support/functions.js";

const field = stations(14, smoothField);
const options = { inputs: ["x0", "x1"], outputs: Object.keys(field) };
const random = new Random(1);
const noisy = (slope) => slope + 0.05 * random.normal();
const finer = stations(14, (x, s) => 1.2 * smoothField(x, s) + 0.2 * x[0] * s);

const plain = tabulate(latinHypercube(25, 2, 1), field, 0.01);
const coarse = withGaps(
  withSlopes(latinHypercube(16, 2, 2), field, noisy, 0.01),
  (station, row) => (station + 3 * row) % 17 === 0,
);
const fine = withGaps(
  withSlopes(latinHypercube(7, 2, 3), finer, noisy, 0.01),
  (station) => station % 3 === 1,
);

describe.each([
  ["chosen unasked", [plain], options],
  [
    "two levels, gradients and gaps",
    [coarse, fine],
    { ...options, components: 3, gradients: "direct" },
  ],
  ["sparse", [plain], { ...options, components: 2, method: "vfe", inducing: 12 }],
])("principal components, %s", (_name, tables, own) => conforms(tables, own));
