import { AerokrigError } from "../errors.js";
import { loadModel } from "../model/model.js";
import type { Model } from "../model/model-types.js";
import { readBytes, writeAtomically } from "./files.js";

async function readJson(path: string | URL): Promise<unknown> {
  const text = decodeText(await readBytes(path));
  try {
    return JSON.parse(text);
  } catch {
    throw new AerokrigError(
      "invalid-model",
      `${path}: this is not a model file, or it was cut short: it is not complete JSON.`,
    );
  }
}

/** Windows shells save redirected text as UTF-16 with a mark. */
function decodeText(bytes: Uint8Array): string {
  const encoding = bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8";
  return new TextDecoder(encoding).decode(bytes);
}

/** Opens a model file. */
export async function readModel<Input extends string = string, Output extends string = string>(
  path: string | URL,
): Promise<Model<Input, Output>> {
  const file = await readJson(path);
  try {
    return await loadModel(file);
  } catch (error) {
    throw error instanceof AerokrigError
      ? new AerokrigError(error.code, `${path}: ${error.message}`)
      : error;
  }
}

/** Saves a model. A file already there stays whole until the new one is complete. */
export async function writeModel(path: string | URL, model: Pick<Model, "toJSON">): Promise<void> {
  await writeAtomically(path, [JSON.stringify(model), "\n"]);
}
