import type { AerokrigError } from "../errors.js";
import { compileExpression, type Expression, operate } from "../gp/formula.js";
import { invalidOption } from "../options.js";
import type { Box } from "./box.js";
import { listed, type Quantity } from "./goal.js";

/** Σ weight · unknown + constant. An unknown is a variable, an output or a nonlinear part of a formula, as JSON. */
interface Affine {
  readonly weights: ReadonlyMap<string, number>;
  readonly constant: number;
}

/** An affine form that must be below 0, with the constraints and other facts from which it follows. */
interface Row extends Affine {
  readonly sources: readonly (Quantity | string)[];
}

/** Constraints that leave no room. */
export interface Conflict {
  readonly fault: AerokrigError;
  /** Whether they could hold as equalities, as in `0.5 <= CL <= 0.5`. */
  readonly isEquality: boolean;
}

/** A sum this much smaller than its terms is 0, but for rounding. */
const CANCELLED = 1e-14;
/** Elimination can multiply the rows without end, so it stops short of this many. */
const MOST_ROWS = 2000;
const NEVER_NEGATIVE = ["abs", "sqrt", "exp", "cosh"];

/**
 * Finds constraints that leave no room whatever a solver gives. Each nonlinear part of
 * a formula counts as an unknown of its own, and Fourier–Motzkin elimination then removes the unknowns
 * one by one. It can miss a conflict between nonlinear constraints.
 *
 * @param logged - The names on a log scale, which are above 0.
 */
export function findConflict(
  box: Box,
  constraints: readonly Quantity[],
  outputs: readonly string[],
  logged: ReadonlySet<string>,
): Conflict | undefined {
  // A constraint that is constant and 0, as on a variable that is held at its limit, holds.
  let rows: Row[] = constraints
    .map((one) => ({ ...affine(one.expression, box), sources: [one] }))
    .filter(({ weights, constant }) => weights.size > 0 || constant > 0)
    .filter(isSound);
  rows.push(...unknownsOf(rows).flatMap((unknown) => limitsOf(unknown, box, outputs, logged)));

  let equality: Row | undefined;
  for (;;) {
    const settled = rows.filter(({ weights }) => weights.size === 0);
    const broken = settled.find(({ constant }) => constant > 0);
    if (broken) return describe(broken, false);
    equality ??= settled.find(({ constant }) => constant === 0);
    rows = rows.filter(({ weights }) => weights.size > 0);

    const [next] = unknownsOf(rows)
      .map((unknown) => {
        const weight = (row: Row): number => row.weights.get(unknown) ?? 0;
        const [above, below] = [1, -1].map((sign) => rows.filter((row) => sign * weight(row) > 0));
        return { weight, above, below, pairs: above.length * below.length };
      })
      .sort((a, b) => a.pairs - b.pairs);
    if (!next || rows.length + next.pairs > MOST_ROWS) return equality && describe(equality, true);
    const { weight, above, below } = next;
    const joined = (a: Row, b: Row): Row => ({
      ...add(scale(a, 1 / weight(a)), scale(b, -1 / weight(b))),
      sources: [...new Set([...a.sources, ...b.sources])],
    });
    rows = [
      ...rows.filter((row) => weight(row) === 0),
      ...above.flatMap((a) => below.map((b) => joined(a, b))),
    ].filter(isSound);
  }
}

function describe({ sources }: Row, isEquality: boolean): Conflict {
  const facts = sources.filter((source) => typeof source === "string" && source !== "");
  const what = `${listed(sources.filter((source) => typeof source !== "string"))}${facts.length > 0 ? `, with ${facts.join(" and ")}` : ""}`;
  const message = isEquality
    ? `There is no room to meet ${what}: a run would have to hit the limit exactly. Give a band, such as "0.49 <= CL <= 0.51". To hold a variable still, give its range equal ends.`
    : `No design can meet ${what}. Check the signs and the limits.`;
  return { fault: invalidOption(message), isEquality };
}

function unknownsOf(rows: readonly Row[]): string[] {
  return [...new Set(rows.flatMap(({ weights }) => [...weights.keys()]))];
}

function isSound({ weights, constant }: Affine): boolean {
  return Number.isFinite(constant) && [...weights.values()].every(Number.isFinite);
}

/** What is known of an unknown before any constraint. */
function limitsOf(
  unknown: string,
  box: Box,
  outputs: readonly string[],
  logged: ReadonlySet<string>,
): Row[] {
  const limit = (sign: number, end: number, fact: string): Row => ({
    weights: new Map([[unknown, sign]]),
    constant: -sign * end,
    sources: [fact],
  });
  const part: Exclude<Expression, number> = JSON.parse(unknown);
  if ("operation" in part) {
    const isEvenPower = part.operation === "pow" && Number(part.args[1]) % 2 === 0;
    return isEvenPower || NEVER_NEGATIVE.includes(part.operation) ? [limit(-1, 0, "")] : [];
  }
  const name = [...box.names, ...outputs][part.variable];
  if (part.variable >= box.names.length)
    return logged.has(name) ? [limit(-1, 0, `${name} above 0 on its log scale`)] : [];
  const [min, max] = [0, 1].map((end) => box.value(part.variable, end));
  return [limit(-1, min, `${name} at least ${min}`), limit(1, max, `${name} at most ${max}`)];
}

function affine(expression: Expression, box: Box): Affine {
  const number = (constant: number): Affine => ({ weights: new Map(), constant });
  if (typeof expression === "number") return number(expression);
  const unknown: Affine = { weights: new Map([[JSON.stringify(expression), 1]]), constant: 0 };
  if ("variable" in expression) {
    const axis = expression.variable;
    const isHeld = axis < box.names.length && box.bounds.lower[axis] === box.bounds.upper[axis];
    return isHeld ? number(box.value(axis, 0)) : unknown;
  }
  const { operation } = expression;
  const args = expression.args.map((arg) => affine(arg, box));
  const isNumber = args.map(({ weights }) => weights.size === 0);
  if (!isNumber.includes(false)) {
    const known = operate(operation, ...args.map(({ constant }) => constant));
    return number(compileExpression(known)(new Float64Array()));
  }
  const [a, b] = args;
  if (operation === "unaryPlus") return a;
  if (operation === "unaryMinus") return scale(a, -1);
  if (operation === "add") return add(a, b);
  if (operation === "subtract") return add(a, scale(b, -1));
  if (operation === "multiply" && isNumber[0]) return scale(b, a.constant);
  if (operation === "multiply" && isNumber[1]) return scale(a, b.constant);
  if (operation === "divide" && isNumber[1]) return scale(a, 1 / b.constant);
  return unknown;
}

function scale({ weights, constant }: Affine, factor: number): Affine {
  return {
    weights: new Map(factor === 0 ? [] : [...weights].map(([key, one]) => [key, factor * one])),
    constant: factor * constant,
  };
}

function add(a: Affine, b: Affine): Affine {
  const total = (x = 0, y = 0): number => (Math.abs(x + y) < CANCELLED * Math.abs(x) ? 0 : x + y);
  const weights = [...a.weights.keys(), ...b.weights.keys()]
    .map((key): [string, number] => [key, total(a.weights.get(key), b.weights.get(key))])
    .filter(([, weight]) => weight !== 0);
  return { weights: new Map(weights), constant: total(a.constant, b.constant) };
}
