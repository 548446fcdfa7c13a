import type { TableStream } from "../../fit/stream/source.js";
import type { StreamOptions } from "./open-stream.js";

/**
 * Opens a file, or a folder of them, as level 0 of a fit that never holds all its rows: see docs/large-data.md.
 *
 * @throws AerokrigError `file-access` or `invalid-option`. A fault in the rows is thrown by `fit`.
 * @example
 * const model = await fit([await streamTable("sweep.csv"), fine], { inputs: ["alpha"], outputs: ["CL"] });
 */
export async function streamTable(
  path: string | URL,
  options?: StreamOptions,
): Promise<TableStream> {
  // Imported here, so that a program which only reads a model loads no code that fits.
  const { openStream } = await import("./open-stream.js");
  return (await openStream(path, options)).stream;
}
