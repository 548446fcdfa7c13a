export { readModel, writeModel } from "./model-file.js";
export { readTable } from "./read-table.js";
export type { StreamOptions } from "./stream/open-stream.js";
export { streamTable } from "./stream/stream-table.js";
