import { AerokrigError } from "../errors.js";
import { decodeJsonText } from "../table/json/text.js";
import { parseJsonValue } from "../table/json/value.js";
import { readBytes } from "./files.js";

/**
 * Reads JSON that a person wrote, such as an options file or a study file. It may have comments and
 * trailing commas.
 *
 * @throws AerokrigError `file-access`, or `invalid-option` for a fault of syntax.
 */
export async function readSettingsFile(path: string): Promise<unknown> {
  const text = decodeJsonText(await readBytes(path), path);
  try {
    return parseJsonValue(text, path);
  } catch (error) {
    throw error instanceof AerokrigError
      ? new AerokrigError("invalid-option", error.message)
      : error;
  }
}
