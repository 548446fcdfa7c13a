import { Matrix as Dense, SingularValueDecomposition } from "ml-matrix";
import { ExactPosterior } from "../gp/exact.js";
import { evaluate } from "../gp/expansion.js";
import { runPoints } from "../gp/observations.js";
import { gridSites } from "../gp/sites.js";
import { range } from "../linalg/index.js";
import type { Problem } from "./problem.js";
import { bestPrior, type Fitted, type Start } from "./search.js";

/**
 * A start in which the combinations that join the inputs are those along which a plainer model changes
 * most, its active subspace. From 0 they would never move, as the evidence is flat there.
 */
export function withActiveDirections(problem: Problem, start: Start, plain: Fitted): Start {
  const [points, { length: inputs }] = [runPoints(plain.pilot), plain.inputs];
  const { kernels } = new ExactPosterior(bestPrior(plain), plain.pilot).meanPieces;
  const slopes = evaluate(kernels, gridSites(points, plain.outputs, [...range(0, inputs)]));
  const { rightSingularVectors: axes } = new SingularValueDecomposition(
    Dense.from1DArray(slopes.length / inputs, inputs, slopes),
    { computeLeftSingularVectors: false, autoTranspose: true },
  );
  const space = problem.space(start.kernel);
  const parameters = start.parameters.map((value, i) => {
    const { name = "", input = 0, lower, upper } = space[i];
    const direction = name.startsWith("mix ") ? Number(name.slice(4)) - inputs : -1;
    return direction >= 0 && direction < axes.columns && lower < upper
      ? axes.get(input, direction)
      : value;
  });
  return { ...start, parameters };
}
