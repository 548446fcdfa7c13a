import { inputNames, latinHypercube, tabulate, withSlopes } from "../support/functions.js";

export const over = (dimensions) => ({ inputs: inputNames(dimensions), outputs: ["y"] });
export const sample = (count, dimensions, y, report?, seed = count) =>
  withSlopes(latinHypercube(count, dimensions, seed), { y }, report);
export const error = (model, y) =>
  model.validate(tabulate(latinHypercube(400, model.inputs.length, 7), { y })).outputs.y.nrmse;
