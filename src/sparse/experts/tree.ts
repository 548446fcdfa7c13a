import { type Matrix, row } from "../../linalg/index.js";
import { type Gate, logistic, logit } from "./gate.js";
import { type Claim, outright } from "./gated.js";

/** Gates above, and experts or their rows at the leaves. */
export type Tree<Leaf> = { readonly leaf: Leaf } | Fork<Leaf>;

export interface Fork<Leaf> {
  readonly gate: Gate;
  readonly sides: readonly Tree<Leaf>[];
}

export function leavesOf<Leaf>(tree: Tree<Leaf>): Leaf[] {
  return "leaf" in tree ? [tree.leaf] : tree.sides.flatMap(leavesOf);
}

/** The tree with another in place of each leaf, and perhaps another gate in place of each. */
export function graft<From, To>(
  tree: Tree<From>,
  branch: (leaf: From) => Tree<To>,
  regate: (gate: Gate) => Gate = (gate) => gate,
): Tree<To> {
  if ("leaf" in tree) return branch(tree.leaf);
  return { gate: regate(tree.gate), sides: tree.sides.map((side) => graft(side, branch, regate)) };
}

/** The same tree, with its leaves counted from 0. */
export function numbered(tree: Tree<unknown>): Tree<number> {
  let count = 0;
  return graft(tree, () => ({ leaf: count++ }));
}

/** Parents first: 0 for a leaf, and for a gate the number of its weights, its centre and its weights. */
export function packTree(tree: Tree<unknown>): Float64Array {
  const flat = (node: Tree<unknown>): number[] => {
    if ("leaf" in node) return [0];
    const { centre, weights } = node.gate;
    return [weights.length, ...centre, ...weights].concat(...node.sides.map(flat));
  };
  return Float64Array.from(flat(tree));
}

export function unpackTree(packed: Float64Array, inputs: number): Tree<number> {
  let [at, leaves] = [0, 0];
  const next = (count: number): Float64Array => {
    at += count;
    return packed.subarray(at - count, at);
  };
  const node = (): Tree<number> => {
    const [count] = next(1);
    if (!count) return { leaf: leaves++ };
    return { gate: { centre: next(inputs), weights: next(count) }, sides: [node(), node()] };
  };
  return node();
}

/** Each point goes to the likelier side of every gate. */
export function hardClaims<Leaf>(tree: Tree<Leaf>, points: Matrix, width: number): Claim<Leaf>[] {
  const leaves = Array.from({ length: points.rows }, (_, p) => {
    let node = tree;
    while ("gate" in node) node = node.sides[Number(logit(node.gate, row(points, p)) > 0)];
    return node.leaf;
  });
  return outright(leaves, width);
}

/** Log odds t count as t + t³ · this, so that a gate shuts to rounding by t = 10 and few experts answer. */
export const TAIL = 1 / 40;
/** A weight so small that even its root, which scales a covariance, is of no account. */
const SHUT = 1e-16;

/** The weight of the second side, for log odds t. */
export function opening(t: number): number {
  return logistic(t + TAIL * t ** 3);
}

/** A leaf's weight is the product of the openings above it. Those up to `least` are left out. */
export function softClaims<Leaf>(
  tree: Tree<Leaf>,
  points: Matrix,
  width: number,
  least: number = SHUT,
): Claim<Leaf>[] {
  const claims = new Map<Leaf, { points: number[]; weight: number[] }>();
  const slopes = width > 1 ? new Float64Array(points.cols) : undefined;
  const descend = (node: Tree<Leaf>, p: number, x: Float64Array, jet: number[]): void => {
    if ("leaf" in node) {
      const claim = claims.get(node.leaf) ?? { points: [], weight: [] };
      claims.set(node.leaf, claim);
      claim.points.push(p);
      claim.weight.push(...jet);
      return;
    }
    const t = logit(node.gate, x, slopes);
    const [first, second] = [opening(-t), opening(t)];
    const rate = first * second > 0 ? first * second * (1 + 3 * TAIL * t * t) * jet[0] : 0;
    const through = (share: number, sign: number): number[] =>
      jet.map((value, k) => share * value + (slopes && k > 0 ? sign * rate * slopes[k - 1] : 0));
    for (const [side, own] of [through(first, -1), through(second, 1)].entries()) {
      if (own[0] > least) descend(node.sides[side], p, x, own);
    }
  };
  const whole = Array.from({ length: width }, (_, k) => Number(k === 0));
  for (let p = 0; p < points.rows; p++) descend(tree, p, row(points, p), whole);
  return Array.from(claims, ([key, claim]) => ({
    key,
    points: Int32Array.from(claim.points),
    weight: Float64Array.from(claim.weight),
  }));
}
