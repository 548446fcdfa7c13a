import type { Expansion } from "../../gp/covariance.js";
import { combine, productExpansion } from "../../gp/expansion.js";
import { type Expression, operate, type Symbolic } from "../../gp/formula.js";
import { logistic, minus, plus, product, symbolicField } from "../../gp/symbolic.js";
import type { Gate } from "./gate.js";
import { TAIL, type Tree } from "./tree.js";

// A mixture of experts as arithmetic, for export.

/** A gate's log odds. */
function logOdds({ centre, weights }: Gate): Symbolic {
  const inputs = Array.from(centre, (middle, variable) => minus({ variable }, middle));
  const terms = inputs.map((input, i) => product(weights[1 + i], input));
  const slopes: Expression[][] = inputs.map((_, i) => [weights[1 + i]]);
  for (let i = 0, at = 1 + inputs.length; at < weights.length; i++) {
    for (let j = 0; j <= i; j++, at++) {
      terms.push(product(weights[at], inputs[i], inputs[j]));
      slopes[i].push(product(weights[at], inputs[j]));
      slopes[j].push(product(weights[at], inputs[i]));
    }
  }
  return {
    value: plus(weights[0], ...terms),
    slopes: new Map(slopes.map((own, axis) => [axis, plus(...own)])),
  };
}

/** The weight of one side of a gate, or its root. */
function opening(gate: Gate, side: number, isRoot: boolean): Symbolic {
  const [{ value: t, slopes }, sign] = [logOdds(gate), side === 0 ? -1 : 1];
  const [own, other] = [sign, -sign].map((way) =>
    logistic(product(way, plus(t, product(TAIL, t, t, t)))),
  );
  const value = isRoot ? operate("sqrt", own) : own;
  const rate = product(isRoot ? sign / 2 : sign, value, other, plus(1, product(3 * TAIL, t, t)));
  return {
    value,
    slopes: new Map(Array.from(slopes, ([axis, slope]) => [axis, product(rate, slope)])),
  };
}

/** Σₖ gₖ(x) fₖ(x) over the experts, or with `isRoot` Σₖ √gₖ(x) fₖ(x). An expert with no fₖ adds nothing. */
export function gatedSum(
  tree: Tree<number>,
  output: number,
  functionOf: (expert: number) => Expansion | undefined,
  isRoot = false,
): Expansion {
  if ("leaf" in tree) return functionOf(tree.leaf) ?? combine([]);
  return combine(
    tree.sides.map((below, side) =>
      productExpansion(
        symbolicField(output, opening(tree.gate, side, isRoot)),
        gatedSum(below, output, functionOf, isRoot),
      ),
    ),
  );
}
