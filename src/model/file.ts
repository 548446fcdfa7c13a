import * as z from "zod";
import { AerokrigError } from "../errors.js";
import { isObject } from "../options.js";
import { checksum } from "./checksum.js";
import type { ModelRecord } from "./record.js";
import { modelSchema } from "./record.js";

export const FORMAT = "aerokrig-model";
export const FORMAT_VERSION = 2;

function invalidModel(cause: string): AerokrigError {
  return new AerokrigError("invalid-model", cause);
}

/** A damaged file, with what shows it. */
export function damaged(sign: string): AerokrigError {
  return invalidModel(
    `The model is damaged or was edited (${sign}). Restore the file, or fit it again.`,
  );
}

/** A copy of a JSON value, without keys whose value is undefined. */
function compact(value: unknown): unknown {
  if (!isObject(value)) return value;
  if (Array.isArray(value)) return value.map(compact);
  const entries = Object.entries(value as object).filter(([, item]) => item !== undefined);
  return Object.fromEntries(entries.map(([key, item]) => [key, compact(item)]));
}

type Json = Record<string, unknown>;

const each = (list: unknown, change: (item: Json) => Json): unknown =>
  Array.isArray(list) ? list.map((item) => change(Object(item))) : list;

/** Format 1 had other names for two keys, and one widening, which only an average could have. */
function fromFormat1(content: Json): Json {
  const levels = each(content.levels, ({ parts, ...level }) => ({
    ...level,
    outputGroups: each(parts, ({ widening, gradients, ...group }) => ({
      ...group,
      widening: each(group.plans, () => ({ latent: widening, noise: widening })),
      gradients: gradients && { ...gradients, scaleErrors: Object(gradients).doubts },
    })),
  }));
  return { ...content, levels };
}

/** A model's file, as a JSON value that shares nothing with the model. docs/model-file.md describes it. */
export function encodeModel(record: ModelRecord): object {
  const schema = modelSchema(record.inputs.length);
  const content = compact(z.encode(schema, record as z.output<typeof schema>)) as object;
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
  if (version !== 1 && version !== FORMAT_VERSION) throw damaged("it has no valid format version");
  if (checksum(content) !== expected) throw damaged("its checksum does not match");
  const schema = modelSchema(Array.isArray(content.inputs) ? content.inputs.length : 1);
  const result = schema.safeParse(version === 1 ? fromFormat1(content) : content);
  if (!result.success) throw damaged(`${result.error.issues[0].path.join(".")} is not valid`);
  return result.data;
}
