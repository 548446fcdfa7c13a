export { readModel, writeModel } from "./model-file.js";
export { readTable } from "./read-table.js";
