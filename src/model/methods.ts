import { RVM } from "../sparse/bases/rvm.js";
import { SSGP } from "../sparse/bases/ssgp.js";
import { COMPACT } from "../sparse/compact/method.js";
import { EXPERTS } from "../sparse/experts/methods.js";
import { KRONECKER } from "../sparse/grid/method.js";
import { INDUCING } from "../sparse/inducing/methods.js";
import { CG, TOEPLITZ } from "../sparse/iterative/methods.js";
import { SKI } from "../sparse/iterative/ski-method.js";
import { SUBSET } from "../sparse/subset/method.js";
import { DECOUPLED } from "../sparse/variational/decoupled-method.js";
import { SVGP } from "../sparse/variational/svgp.js";
import { EXACT } from "../training/exact-method.js";
import type { InferenceMethod } from "../training/method.js";
import type { Method } from "./method-names.js";
import { METHODS } from "./method-names.js";

/** Every method, and the code that it runs. */
export const INFERENCE_METHODS: Readonly<Record<Method, InferenceMethod>> = {
  exact: EXACT,
  subset: SUBSET,
  ...INDUCING,
  svgp: SVGP,
  decoupled: DECOUPLED,
  ssgp: SSGP,
  rvm: RVM,
  cg: CG,
  kronecker: KRONECKER,
  toeplitz: TOEPLITZ,
  ski: SKI,
  compact: COMPACT,
  ...EXPERTS,
};

/** The names of the methods that declare something. */
export function methodsWith(ability: "stream" | "exports"): Method[] {
  return METHODS.filter((name) => INFERENCE_METHODS[name][ability]);
}
