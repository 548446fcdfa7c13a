export { type CalibrateOptions, type Calibration, calibrate } from "./design/calibrate.js";
export { type Optimized, type OptimizeOptions, optimize } from "./design/optimize.js";
export { type SampleOptions, sample } from "./design/sample.js";
export { createStudy, loadStudy, type Study } from "./design/study.js";
export type { StudyOptions } from "./design/study-options.js";
export { type SuggestOptions, suggest } from "./design/suggest.js";
export type { Evaluation, Trial } from "./design/trials.js";
export { AerokrigError, type ErrorCode } from "./errors.js";
export { type ExportOptions, exportModel } from "./export/export.js";
export { fit } from "./fit/fit.js";
export type { FitOptions, Progress } from "./fit/options.js";
export type { TableStream } from "./fit/stream/source.js";
export type { Method } from "./model/method-names.js";
export { loadModel } from "./model/model.js";
export type {
  DrawOptions,
  JointOptions,
  Model,
  PredictOptions,
  UpdateOptions,
} from "./model/model-types.js";
export type { SensitivityOptions, SobolIndices } from "./model/predicting/sensitivity.js";
export type {
  ComponentsSummary,
  GradientSummary,
  LevelSummary,
  Outlier,
  OutputSummary,
  Summary,
} from "./model/summary.js";
export type { NewPointScores, NewPoints } from "./model/validation/new-points.js";
export type { Scores } from "./model/validation/scoring.js";
export type { Validation } from "./model/validation/validate.js";
export { loadTable } from "./table/load.js";
export { type Table, type TableInput, tableFromMatrix } from "./table/table.js";
