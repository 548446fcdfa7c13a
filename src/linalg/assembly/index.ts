// AssemblyScript, compiled by scripts/build.js. Each export does one task of a job, and starts with
// the task's number and the calling thread's private workspace. Matrices are row-major float64;
// addresses and steps are in bytes.
export { choleskyTask } from "./cholesky";
export { productTask } from "./product";
export { radialFillTask, radialSumsTask } from "./radial";
export { solveTask } from "./solve";
