import * as z from "zod";
import { AerokrigError } from "../../errors.js";
import { KERNEL_NAMES } from "../../gp/kernels.js";
import { makeSites } from "../../gp/sites.js";
import { matrix } from "../../linalg/index.js";
import { COUPLINGS } from "../../mvgp/layout.js";
import { METHODS } from "../method-names.js";
import { GRADIENT_FORMS, TERMS } from "../options.js";
import type { ModelRecord } from "../record.js";
import { decodeBytes } from "./arrays.js";
import { checksum } from "./checksum.js";
import { FORMAT, FORMAT_VERSION } from "./encode.js";
import { fromLowerTriangle } from "./triangle.js";

function invalidModel(cause: string): AerokrigError {
  return new AerokrigError("invalid-model", cause);
}

/** A damaged file, with what shows it. */
export function damaged(sign: string): AerokrigError {
  return invalidModel(
    `The model is damaged or was edited (${sign}). Restore the file, or fit it again.`,
  );
}

function bytes(bytesEach: number): z.ZodType<ArrayBuffer> {
  return z
    .string()
    .transform((text) => decodeBytes(text, bytesEach))
    .pipe(z.instanceof(ArrayBuffer));
}

const floats = bytes(8).transform((buffer) => new Float64Array(buffer));
const integers = bytes(4).transform((buffer) => new Int32Array(buffer));
const index = z.int().nonnegative();
const scale = z.object({ offset: z.number(), scale: z.number() });
const term = scale.extend({ index });
const setting = z.object({
  kernel: z.enum(KERNEL_NAMES),
  parameters: z.array(z.number()).transform((values) => Float64Array.from(values)),
});
const doubt = z.object({ output: index, axis: index, name: z.string(), factor: z.number() });
const plan = z.object({
  output: index,
  trend: z.array(term),
  tilt: z.object({ terms: z.array(term), priorSd: z.number() }).optional(),
  link: z
    .object({
      level: index,
      shift: z.number(),
      rho: z.array(
        term.extend({ priorMean: z.number(), priorSd: z.number(), estimate: z.number() }),
      ),
      offsets: z.array(term),
    })
    .optional(),
});

const components = z.object({
  outputs: z.array(z.string()).min(1),
  separate: index,
  explained: z.number(),
  scales: z.array(scale),
  loadings: z.array(floats).min(1),
  truncation: z.array(floats).min(1),
  heldOut: z.object({
    lines: integers,
    residuals: z.array(floats),
    values: z.array(floats),
    noise: floats,
  }),
});

function modelSchema(dimensions: number): z.ZodType<ModelRecord> {
  const sites = z
    .object({
      points: floats,
      point: integers,
      output: integers,
      derivative: integers,
      reportedAt: index.optional(),
    })
    .transform(({ points, point, output, derivative, reportedAt }) => ({
      ...makeSites(
        matrix(points.length / dimensions, dimensions, points),
        point,
        output,
        derivative,
      ),
      reportedAt,
    }));
  const observations = z.object({
    sites,
    run: integers,
    values: floats,
    knownNoise: floats,
    noiseScale: floats,
    noiseClass: integers,
  });
  const part = z.object({
    plans: z.array(plan).min(1),
    method: z.enum(METHODS),
    best: setting,
    members: z
      .array(setting.extend({ weight: z.number(), jitter: z.number().nonnegative() }))
      .min(1),
    widening: z.number().positive(),
    score: z.object({ evidence: z.number(), logLikelihood: z.number() }),
    counts: z.array(index),
    trainedOn: index.optional(),
    sample: observations,
    data: observations.optional(),
    state: z.record(z.string(), floats).optional(),
    coupling: z
      .object({
        kind: z.enum(COUPLINGS),
        latents: z.int().positive(),
        rank: z.int().positive(),
        normalised: z.boolean().optional(),
        kernels: z.array(z.enum(KERNEL_NAMES)).optional(),
      })
      .optional(),
    gradients: z
      .object({
        form: z.enum(GRADIENT_FORMS),
        level: index,
        counts: z.array(index),
        slopes: z.array(doubt.extend({ size: z.number() })),
        doubts: z.array(doubt),
      })
      .optional(),
    inducing: z
      .object({ sites, mean: floats, factor: floats })
      .refine(({ mean, factor }) => 2 * factor.length === mean.length * (mean.length + 1))
      .transform(({ sites, mean, factor }) => ({
        sites,
        weights: { mean, factor: fromLowerTriangle(mean.length, factor) },
      }))
      .optional(),
  });
  const level = z.object({
    source: z.string(),
    files: z
      .array(z.object({ name: z.string(), offset: index, unit: z.literal("row").optional() }))
      .min(1),
    rows: index,
    skipped: index,
    repeated: index,
    ranges: z.array(z.object({ min: z.number(), max: z.number() })).length(dimensions),
    scales: z.array(scale),
    parts: z.array(part).min(1),
  });
  return z.object({
    inputs: z.array(z.string()).min(1),
    outputs: z.array(z.string()).min(1),
    components: components.optional(),
    inputScales: z.array(scale.extend({ log: z.boolean().optional() })).length(dimensions),
    logOutputs: z.array(z.string()),
    rivals: z.array(z.string()),
    release: z.string(),
    backend: z.string().optional(),
    trend: TERMS,
    rho: TERMS,
    options: z.record(z.string(), z.unknown()),
    warnings: z.array(z.string()),
    levels: z.array(level).min(1),
  });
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
  const result = modelSchema(Array.isArray(content.inputs) ? content.inputs.length : 1).safeParse(
    content,
  );
  if (!result.success) throw damaged(`${result.error.issues[0].path.join(".")} is not valid`);
  return result.data;
}
