import * as z from "zod";
import { AerokrigError } from "../errors.js";
import { isObject } from "../options.js";
import { checksum } from "./checksum.js";
import type { ModelRecord } from "./record.js";
import { modelSchema } from "./record.js";

export const FORMAT = "aerokrig-model";
export const FORMAT_VERSION = 1;

function invalidModel(cause: string): AerokrigError {
  return new AerokrigError("invalid-model", cause);
}

/** A damaged file, with what shows it. */
export function damaged(sign: string): AerokrigError {
  return invalidModel(
    `The model is damaged or was edited (${sign}). Restore the file, or fit it again.`,
  );
}

/** Keys that the file spells otherwise than the record. */
const FILE_KEYS = new Map([
  ["outputGroups", "parts"],
  ["scaleErrors", "doubts"],
]);
const RECORD_KEYS = new Map(Array.from(FILE_KEYS, ([inRecord, inFile]) => [inFile, inRecord]));

/** A copy of a JSON value with some keys renamed at every depth, and undefined ones left out. */
function withKeys(value: unknown, names: ReadonlyMap<string, string>): unknown {
  if (!isObject(value)) return value;
  if (Array.isArray(value)) return value.map((item) => withKeys(item, names));
  return Object.fromEntries(
    Object.entries(value as object)
      .filter(([, item]) => item !== undefined)
      .map(([key, item]) => [names.get(key) ?? key, withKeys(item, names)]),
  );
}

/** A model's file, as a JSON value that shares nothing with the model. docs/model-file.md describes it. */
export function encodeModel(record: ModelRecord): object {
  const schema = modelSchema(record.inputs.length);
  const { levels, ...rest } = z.encode(schema, record as z.output<typeof schema>);
  const content = { ...(withKeys(rest, new Map()) as object), levels: withKeys(levels, FILE_KEYS) };
  return { format: FORMAT, version: FORMAT_VERSION, checksum: checksum(content), ...content };
}

/** Checks and reads a model's file. */
export function decodeModel(file: unknown): ModelRecord {
  const {
    format,
    version,
    checksum: expected,
    ...content
  } = Object(file) as Record<string, unknown>;
  if (format !== FORMAT) {
    const advice =
      typeof file === "string"
        ? "Pass the parsed JSON, not its text."
        : "A model is what fit writes.";
    throw invalidModel(`This is not an aerokrig model. ${advice}`);
  }
  if (typeof version === "number" && version > FORMAT_VERSION) {
    throw invalidModel(
      `The model has format version ${version}, which is newer than this release reads (${FORMAT_VERSION}). Upgrade aerokrig.`,
    );
  }
  if (version !== FORMAT_VERSION) throw damaged("it has no valid format version");
  if (checksum(content) !== expected) throw damaged("its checksum does not match");
  const schema = modelSchema(Array.isArray(content.inputs) ? content.inputs.length : 1);
  const result = schema.safeParse({ ...content, levels: withKeys(content.levels, RECORD_KEYS) });
  if (result.success) return result.data;
  const path = result.error.issues[0].path.map((key) => FILE_KEYS.get(String(key)) ?? key);
  throw damaged(`${path.join(".")} is not valid`);
}
