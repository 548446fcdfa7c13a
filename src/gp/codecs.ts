import * as z from "zod";
import { type Matrix, matrix } from "../linalg/index.js";
import { decodeBytes, encodeArray } from "./base64.js";
import type { Observations } from "./observations.js";
import { makeSites, type Sites } from "./sites.js";

// Schemas that both read and write a model file's values. The types of saved things come from them.

/** What a schema decodes to, read-only at every depth. */
export type Decoded<Schema extends z.ZodType> = Frozen<z.output<Schema>>;

type Frozen<T> = T extends Float64Array | Int32Array | Matrix | Sites
  ? T
  : T extends object
    ? { readonly [Key in keyof T]: Frozen<T[Key]> }
    : T;

/** A codec between a value in the file and one in memory. `decode` gives undefined for a damaged one. */
export function stored<File extends z.ZodType, T>(
  file: File,
  decode: (value: z.output<File>) => T | undefined,
  encode: (value: T) => z.output<File>,
): z.ZodType<T> {
  const value = z.custom<T>((decoded) => decoded !== undefined);
  return z.codec(file, value, { decode: (text) => decode(text) as T, encode });
}

function typedArray<T extends Float64Array | Int32Array>(Kind: {
  new (buffer: ArrayBuffer): T;
  BYTES_PER_ELEMENT: number;
}): z.ZodType<T> {
  const decode = (text: string): T | undefined => {
    const buffer = decodeBytes(text, Kind.BYTES_PER_ELEMENT);
    return buffer && new Kind(buffer);
  };
  return stored(z.string(), decode, encodeArray);
}

export const FLOATS: z.ZodType<Float64Array> = typedArray<Float64Array>(Float64Array);
export const INTEGERS: z.ZodType<Int32Array> = typedArray<Int32Array>(Int32Array);
export const INDEX = z.int().nonnegative();
export const SCALE = z.object({ offset: z.number(), scale: z.number() });

export function sitesSchema(dimensions: number): z.ZodType<Sites> {
  return stored(
    z.object({
      points: FLOATS,
      point: INTEGERS,
      output: INTEGERS,
      derivative: INTEGERS,
      reportedAt: INDEX.optional(),
    }),
    ({ points, point, output, derivative, reportedAt }): Sites => {
      const rows = matrix(points.length / dimensions, dimensions, points);
      return { ...makeSites(rows, point, output, derivative), reportedAt };
    },
    (sites) => ({ ...sites, points: sites.points.data }),
  );
}

export function observationsSchema(dimensions: number): z.ZodType<Observations> {
  return z.object({
    sites: sitesSchema(dimensions),
    run: INTEGERS,
    values: FLOATS,
    knownNoise: FLOATS,
    noiseScale: FLOATS,
    noiseClass: INTEGERS,
  });
}
