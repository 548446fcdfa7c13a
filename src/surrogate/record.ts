import type { Score } from "../gp/inference.js";
import type { KernelName } from "../gp/kernels.js";
import type { Observations } from "../gp/observations.js";
import type { Sites } from "../gp/sites.js";
import type { Coupling } from "../mvgp/layout.js";
import type { WeightPosterior } from "../sparse/inducing/sums.js";
import type { SourceFile } from "../table/provenance.js";
import type { Method } from "./method-names.js";
import type { Slope } from "./observe.js";
import type { GradientForm } from "./options.js";
import type { InputScale, Interval, Scale } from "./scaling.js";
import type { ScaledTerm, TermSpec } from "./terms.js";

// Everything that a fit decides, as plain data. A model is assembled from this alone, whether it
// was just fitted or read from a file, so the two cannot differ.

/** One term of ρ, with the prior of its coefficient. */
export interface RhoTerm extends ScaledTerm {
  readonly priorMean: number;
  readonly priorSd: number;
  /** The coefficient by which the lower level's uncertainty is carried up. */
  readonly estimate: number;
}

/** An output's tie to a lower level: f = ρ · (f_lower + shift) + δ, each in its own model units. */
export interface Link {
  readonly level: number;
  readonly shift: number;
  readonly rho: readonly RhoTerm[];
  /** Terms of ρ that also join the trend, to absorb the offset taken from the lower level's values. */
  readonly offsets: readonly ScaledTerm[];
}

/** The linear part of one output's prior. */
export interface OutputPlan {
  readonly output: number;
  readonly trend: readonly ScaledTerm[];
  /** Terms of a linear function that are added to the trend, each with this prior standard deviation. */
  readonly tilt?: { readonly terms: readonly ScaledTerm[]; readonly priorSd: number };
  readonly link?: Link;
}

/** One setting of the hyperparameters. */
export interface Setting {
  readonly kernel: KernelName;
  /** The covariance's parameters, then the log variance of each class of noise. */
  readonly parameters: Float64Array;
}

export interface Member extends Setting {
  readonly weight: number;
  readonly jitter: number;
}

/** A column of derivatives that are `factor` times what the values show. */
export type Doubt = Omit<Slope, "size">;

/** How a part uses derivatives. */
export interface GradientRecord {
  readonly form: GradientForm;
  readonly level: number;
  /** For each output, how many derivatives, or points that stand for them. */
  readonly counts: readonly number[];
  readonly slopes: readonly Slope[];
  readonly doubts: readonly Doubt[];
}

/** Outputs that are modelled together, at one level. */
export interface PartRecord {
  readonly plans: readonly OutputPlan[];
  readonly method: Method;
  /** The most probable setting. */
  readonly best: Setting;
  /** The settings that predictions average over. */
  readonly members: readonly Member[];
  /** The factor on the standard deviations of an average. */
  readonly widening: number;
  /** At `best`. The evidence is in the model's units, and the likelihood in the user's. */
  readonly score: Score;
  /** How many rows observed each output. */
  readonly counts: readonly number[];
  /** The most rows that the hyperparameters were trained on. Absent if none was trained, or it is not known. */
  readonly trainedOn?: number;
  /** All the observations of an exact part; a bounded sample of any other's. */
  readonly sample: Observations;
  readonly gradients?: GradientRecord;
  readonly coupling?: Coupling;
  readonly inducing?: { readonly sites: Sites; readonly weights: WeightPosterior };
  /** All the observations, for a method that predicts from them and keeps only some in `sample`. */
  readonly data?: Observations;
  /** Whatever else the method worked out, by name. docs/model-file.md lists each method's. */
  readonly state?: Readonly<Record<string, Float64Array>>;
}

export interface LevelRecord {
  readonly source: string;
  /** The files that the lines of its observations run through. */
  readonly files: readonly SourceFile[];
  readonly rows: number;
  readonly skipped: number;
  readonly repeated: number;
  /** By input, in the user's units. */
  readonly ranges: readonly Interval[];
  /** By output. */
  readonly scales: readonly Scale[];
  readonly parts: readonly PartRecord[];
}

/**
 * How the user's outputs are made of the modelled ones: output j is, in the units that `scales`
 * turn into the user's, Σₖ loadings[k][j] · modelled output k, plus a truncation error.
 */
export interface ComponentsRecord {
  /** The user's names. Every list of numbers here is by these. */
  readonly outputs: readonly string[];
  /** So many modelled outputs come first that are each one of the user's; the rest are components. */
  readonly separate: number;
  /** The share of the standardised variance that the components hold, out of sample. */
  readonly explained: number;
  readonly scales: readonly Scale[];
  readonly loadings: readonly Float64Array[];
  /** For each level, the variance of the truncation error. */
  readonly truncation: readonly Float64Array[];
  /** Rows of the top level, for leave-one-out. */
  readonly heldOut: {
    readonly lines: Int32Array;
    /** For each row, what a basis that was found without it leaves; NaN in a gap. */
    readonly residuals: readonly Float64Array[];
    /** For each row, its values in the user's units, or their logarithms. */
    readonly values: readonly Float64Array[];
    /** The mean variance of their known noise. */
    readonly noise: Float64Array;
  };
}

export interface ModelRecord {
  /** The version of aerokrig that fitted it. */
  readonly release: string;
  /** The algebra that fitted it. */
  readonly backend?: string;
  readonly inputs: readonly string[];
  /** What the parts model: the user's outputs, unless there are `components`. */
  readonly outputs: readonly string[];
  readonly components?: ComponentsRecord;
  readonly inputScales: readonly InputScale[];
  /** The user's outputs whose natural logarithms are what is modelled. */
  readonly logOutputs: readonly string[];
  /** Other columns that stood beside an input or output and differ from it only in case, as `Cl` from `CL`. */
  readonly rivals: readonly string[];
  readonly trend: TermSpec;
  readonly rho: TermSpec;
  /** The options that the user gave, as far as they are plain data. */
  readonly options: Readonly<Record<string, unknown>>;
  readonly warnings: readonly string[];
  readonly levels: readonly LevelRecord[];
}
