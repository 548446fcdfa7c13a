export { AerokrigError, type ErrorCode } from "./errors.js";
export { fit } from "./surrogate/fit.js";
export { loadModel } from "./surrogate/load.js";
export type { DrawOptions, JointOptions, Model, PredictOptions } from "./surrogate/model.js";
export type { FitOptions, Progress } from "./surrogate/options.js";
export type { Scores } from "./surrogate/scoring.js";
export type { GradientSummary, LevelSummary, OutputSummary, Summary } from "./surrogate/summary.js";
export type { Validation } from "./surrogate/validate.js";
export { type Table, type TableInput, tableFromMatrix } from "./table/table.js";
