import type { Hyperparameter } from "../../gp/hyperparameters.js";
import type { KernelName } from "../../gp/kernels.js";
import type { Optimum } from "../../gp/lbfgs.js";
import type { Observations } from "../../gp/observations.js";
import type { Matrix } from "../../linalg/index.js";
import type { Coupling } from "../../mvgp/layout.js";
import type { Method } from "../method-names.js";
import type { ScaledRuns, Slope } from "../observe.js";
import type { GradientForm, Settings } from "../options.js";
import type { Foundation, PriorFamily } from "../priors.js";
import type { OutputPlan, Setting } from "../record.js";
import type { Scale } from "../scaling.js";

/** Some outputs at one level, to be fitted together. */
export interface Task {
  readonly settings: Settings;
  readonly foundation: Foundation;
  readonly inputs: readonly string[];
  readonly inputScales: readonly Scale[];
  /** Inputs that have one value in every table. */
  readonly idleInputs: readonly boolean[];
  /** Given inducing points, in the model's units. */
  readonly inducingPoints: Matrix | undefined;
  /** The output scales of every level up to this one, which is the last. */
  readonly scales: readonly (readonly Scale[])[];
  /** The lower levels that have this output. */
  readonly lowerLevels: readonly number[];
  readonly isTop: boolean;
  readonly outputs: readonly number[];
  readonly table: ScaledRuns;
  /** How the outputs share latent processes, once several have been joined. */
  readonly coupling?: Coupling;
  /** How many of its sites cost as much as one does in dense algebra, if not 1. */
  readonly thrift?: number;
  readonly form: GradientForm;
  readonly slopes: readonly Slope[];
  readonly data: Observations;
  readonly method: Method;
  /** Whether the user left the method open. */
  readonly isAuto: boolean;
  /** The method for some of this level's outputs together, with so many latent processes. */
  methodFor(outputs: readonly number[], processes: number, separable?: boolean): Method;
}

/** One way to model a task: with or without a lower level. */
export interface Hypothesis {
  readonly plans: readonly OutputPlan[];
  readonly family: PriorFamily;
  /** The hyperparameters, which depend on the kernel only through their priors. */
  space(kernel: KernelName): readonly Hyperparameter[];
  /** Whether there are so few points that the priors matter. With more, they are left out. */
  readonly scarce: boolean;
}

/** The best hyperparameters found for one kernel. */
export interface Candidate extends Optimum {
  readonly kernel: KernelName;
  /** How many rows they were trained on. */
  readonly rows: number;
}

export function settingOf({ kernel, x }: Candidate): Setting {
  return { kernel, parameters: x };
}
