import type {
  ConstantNode,
  FunctionNode,
  MathNode,
  OperatorNode,
  ParenthesisNode,
  SymbolNode,
} from "mathjs";
import { AerokrigError, type OnFault, refuseFault } from "../errors.js";
import type { Field } from "./field.js";

type Operation = (a: number, b: number) => number;
type Operator = MathNode & Pick<OperatorNode, "args" | "implicit"> & { fn: string; op: string };
type Compiled = (x: Float64Array) => number;

/** Everything that a formula, or its derivative, may do. mathjs parses; it never evaluates. */
const OPERATORS = new Map<string, Operation>([
  ["add", (a, b) => a + b],
  ["subtract", (a, b) => a - b],
  ["multiply", (a, b) => a * b],
  ["divide", (a, b) => a / b],
  ["pow", (a, b) => a ** b],
  ["unaryMinus", (a) => -a],
  ["unaryPlus", (a) => a],
]);
const NATIVE = [
  "abs",
  "sqrt",
  "cbrt",
  "exp",
  "log",
  "log10",
  "sin",
  "cos",
  "tan",
  "asin",
  "acos",
  "atan",
  "sinh",
  "cosh",
  "tanh",
] as const;
const FUNCTIONS = new Map<string, Operation>([
  ...NATIVE.map((name): [string, Operation] => [name, Math[name]]),
  ["sec", (a) => 1 / Math.cos(a)],
  ["sech", (a) => 1 / Math.cosh(a)],
]);
/** What only a derivative may do. */
const IN_SLOPES = new Map<string, Operation>([["sign", Math.sign]]);
const CONSTANTS = new Map([
  ["pi", Math.PI],
  ["e", Math.E],
]);

const MAX_FORMULA_LENGTH = 2000;
const MAX_FORMULA_DEPTH = 100;

/** Arithmetic as plain data: a number, a variable by its place, or one of the operations above. */
export type Expression =
  | number
  | { readonly variable: number }
  | { readonly operation: string; readonly args: readonly Expression[] };

/** A function and its derivatives, written out. */
export interface Symbolic {
  readonly value: Expression;
  /** By the place of each variable that it depends on. */
  readonly slopes: ReadonlyMap<number, Expression>;
}

/** A formula, compiled with its derivatives. */
export interface Formula {
  readonly text: string;
  /** Whether it names no variable. */
  readonly constant: boolean;
  /** The places of the variables that it names. */
  readonly uses: readonly number[];
  /** Takes the variables in the order in which they were named. */
  readonly field: Field;
  readonly symbolic: Symbolic;
}

/**
 * Compiles arithmetic on the named variables. Any name may be written in quotes, as `'L/D'` must be.
 * mathjs is slow to import, so it loads on first use.
 *
 * @param onAmbiguity - Told of notation that can be read in two ways, which is refused unless this is
 * given. A saved file may hold some, and it then keeps the meaning that mathjs gives it.
 */
export async function compileFormula(
  text: string,
  variables: readonly string[],
  onAmbiguity: OnFault = refuseFault,
): Promise<Formula> {
  const fault = (cause: string): AerokrigError => {
    const shown = text.length > 80 ? `${text.slice(0, 77)}...` : text;
    return new AerokrigError("invalid-formula", `Formula "${shown}": ${cause}`);
  };
  if (text.length > MAX_FORMULA_LENGTH)
    throw fault(`it is longer than ${MAX_FORMULA_LENGTH} characters. Split it into several terms.`);
  const math = await import("mathjs/number");
  const used = new Set<number>();

  /** A name as a formula must write it. */
  const spelled = (name: string): string => {
    try {
      const node = math.parse(name);
      if (math.isSymbolNode(node) && node.name === name) return name;
    } catch {
      // What cannot be parsed needs quotes too.
    }
    return quotations(name)[0];
  };
  const quotingAdvice = (): string => {
    const [bare] = variables
      .filter((name) => text.includes(name) && spelled(name) !== name)
      .filter((name) => !quotations(name).some((quoted) => text.includes(quoted)))
      .sort((a, b) => b.length - a.length);
    return bare ? ` To name ${bare}, put it in quotes: ${spelled(bare)}.` : "";
  };
  const refuse = (cause: string): never => {
    throw fault(cause + quotingAdvice());
  };
  const variable = (name: string): string => {
    const index = variables.indexOf(name);
    if (index < 0) refuse(`"${name}" is not one of ${variables.map(spelled).join(", ")}.`);
    used.add(index);
    return `x${index}`;
  };

  /** Writes the tree again with variables as x0, x1, …, so that none clashes with a mathjs name. */
  const rewrite = (node: MathNode, depth: number): string => {
    if (depth > MAX_FORMULA_DEPTH)
      refuse(`it is nested more than ${MAX_FORMULA_DEPTH} deep. Split it into several terms.`);
    const inner = (child: MathNode): string => rewrite(child, depth + 1);
    if (math.isParenthesisNode(node)) return inner(node.content);
    if (math.isConstantNode(node) && Number.isFinite(node.value)) return String(node.value);
    if (math.isConstantNode(node) && typeof node.value === "string") return variable(node.value);
    if (math.isSymbolNode(node))
      return CONSTANTS.has(node.name) && !variables.includes(node.name)
        ? String(CONSTANTS.get(node.name))
        : variable(node.name);
    if (math.isOperatorNode(node) && OPERATORS.has(node.fn)) {
      const ambiguity = ambiguityOf(node);
      if (ambiguity) onAmbiguity(fault(ambiguity + quotingAdvice()));
      const parts = node.args.map(inner);
      return `(${parts.length === 1 ? node.op : ""}${parts.join(node.op)})`;
    }
    if (
      math.isFunctionNode(node) &&
      math.isSymbolNode(node.fn) &&
      FUNCTIONS.has(node.fn.name) &&
      node.args.length === 1
    ) {
      return `${node.fn.name}(${inner(node.args[0])})`;
    }
    return refuse(
      `only numbers, + - * / ^ and these functions of one argument are allowed: ${NATIVE.join(", ")}.`,
    );
  };

  let parsed: MathNode;
  try {
    parsed = math.parse(text);
  } catch (error) {
    return refuse(`it cannot be read: ${(error as Error).message}.`);
  }
  const tree = math.parse(rewrite(parsed, 0));
  const symbolic: Symbolic = {
    value: expressionOf(tree),
    slopes: new Map(
      Array.from(used, (i) => [
        i,
        expressionOf(math.derivative(tree, `x${i}`, { simplify: false }), true),
      ]),
    ),
  };
  const value = compileExpression(symbolic.value);
  const slopes = variables.map((_, i) => compileExpression(symbolic.slopes.get(i) ?? 0));
  return {
    text,
    constant: used.size === 0,
    uses: [...used],
    field: (x, derivative) => (derivative < 0 ? value : slopes[derivative])(x),
    symbolic,
  };
}

/** The ways to write a name in quotes, the plainer first. */
export function quotations(name: string): string[] {
  const double = JSON.stringify(name);
  const single = `'${name.replace(/['\\]/g, "\\$&")}'`;
  return name.includes("'") ? [double, single] : [single, double];
}

/** What is unclear about an operation, and how to mend it, if a reader could take it in two ways. */
function ambiguityOf(node: Operator): string | undefined {
  const is = (part: MathNode, fn: string): part is Operator => (part as Operator).fn === fn;
  const isPercent = (part: MathNode): boolean => "isPercentage" in part && !!part.isPercentage;
  const isImplicit = (part: MathNode): boolean => is(part, "multiply") && part.implicit;
  const [left, right] = node.args;

  // mathjs reads 1/2 x from left to right, as everyone does, but x/2 y as x/(2 y).
  if (node.fn === "divide" && isImplicit(right))
    return "a product with no * follows a division, and a/b c could mean (a/b)*c or a/(b*c). Write the one that you mean.";
  if (isPercent(node) && is(is(left, "unaryMinus") ? left.args[0] : left, "pow"))
    return "% follows a power, and could apply to the exponent or to the whole. Write 10% as 0.1.";
  if (node.fn !== "add" && node.fn !== "subtract") return undefined;
  // mathjs parses a + b% as a + a * b%, with one node for both a's. Where a is 1, the readings agree.
  let term = is(right, "multiply") && right.args[0] === left ? right.args[1] : right;
  while (term.type === "ParenthesisNode") term = (term as ParenthesisNode).content;
  return isPercent(term) && (left as ConstantNode).value !== 1
    ? `a percentage is ${node.fn}ed, and a ${node.op} 10% could mean a ${node.op} 0.1 or ${node.op === "+" ? 1.1 : 0.9}*a. Write the one that you mean.`
    : undefined;
}

export function operate(operation: string, ...args: Expression[]): Expression {
  return { operation, args };
}

function expressionOf(node: MathNode, isSlope = false): Expression {
  if (node.type === "ParenthesisNode")
    return expressionOf((node as ParenthesisNode).content, isSlope);
  if (node.type === "ConstantNode") return (node as ConstantNode).value;
  if (node.type === "SymbolNode") return { variable: Number((node as SymbolNode).name.slice(1)) };
  const { fn, args } = node as OperatorNode | FunctionNode;
  const name: string = typeof fn === "string" ? fn : fn.name;
  const [first, ...rest] = args.map((arg) => expressionOf(arg, isSlope));
  // mathjs writes the slope of |u| as |u|/u, which is NaN at 0, and that of ∛u with u^(2/3), which
  // is NaN below 0. These forms agree with those wherever they are defined.
  if (isSlope && name === "divide" && isAbsOf(args[0], args[1])) return operate("sign", rest[0]);
  if (isSlope && name === "pow" && String(args[1]) === "2 / 3")
    return operate("pow", operate("cbrt", first), 2);
  if (rest.length === 0) return operate(name, first);
  return rest.reduce((left, right) => operate(name, left, right), first);
}

export function compileExpression(expression: Expression): Compiled {
  if (typeof expression === "number") return () => expression;
  if ("variable" in expression) {
    const { variable } = expression;
    return (x) => x[variable];
  }
  const { operation: name, args } = expression;
  const operation = OPERATORS.get(name) ?? FUNCTIONS.get(name) ?? IN_SLOPES.get(name);
  if (!operation) throw new Error(`A derivative uses an unknown operation: ${name}`);
  const [first, second] = args.map(compileExpression);
  return second ? (x) => operation(first(x), second(x)) : (x) => operation(first(x), 0);
}

function isAbsOf(node: MathNode, inner: MathNode): boolean {
  const { fn, args } = node as FunctionNode;
  return node.type === "FunctionNode" && fn.name === "abs" && args[0].equals(inner);
}
