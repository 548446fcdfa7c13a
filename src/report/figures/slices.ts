// Figures through one point of the design space. The report's explorer is made of these.
export { type ContourOptions, contourFigure } from "./slices/contour.js";
export { type SliceOptions, sliceFigure } from "./slices/panels.js";
export { profileFigure } from "./slices/profile.js";
export type { PointOptions } from "./slices/space.js";
export { type SweepOptions, sweepFigure } from "./slices/sweep.js";
