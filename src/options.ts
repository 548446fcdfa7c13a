import * as z from "zod";
import { AerokrigError } from "./errors.js";

// What every function that takes options shares: schemas whose faults read as plain sentences.

/** A schema whose every fault is told as `must be <expected>`. */
export function expecting<T>(expected: string, schema: z.ZodType<T>): z.ZodType<T> {
  return z.custom<T>((value) => schema.safeParse(value).success, { error: expected });
}

export const isObject = (value: unknown): boolean => typeof value === "object" && value !== null;

export const FLAG: z.ZodType<boolean> = expecting("true or false", z.boolean());
export const COUNT: z.ZodType<number> = expecting("a whole number above 0", z.int().positive());
export const SEED: z.ZodType<number> = expecting("a whole number", z.int());

export const SIGNAL: z.ZodType<AbortSignal> = z.custom<AbortSignal>(
  (value) => isObject(value) && "aborted" in (value as object),
  { error: "an AbortSignal" },
);

/** The schema of a callback. */
export function callback<T>(): z.ZodType<T> {
  return z.custom<T>((value) => typeof value === "function", { error: "a function" });
}

export function invalidOption(message: string): AerokrigError {
  return new AerokrigError("invalid-option", message);
}

/** Checks options against their schema, and reports the first fault in plain words. */
export function readOptions<Schema extends z.ZodObject>(
  schema: Schema,
  options: unknown,
): z.output<Schema> {
  const result = schema.safeParse(options, { reportInput: true });
  if (result.success) return result.data;
  const issue =
    result.error.issues.find(({ code }) => code === "unrecognized_keys") ?? result.error.issues[0];
  if (issue.code === "unrecognized_keys") {
    const name = [...issue.path, issue.keys[0]].join(".");
    const known =
      issue.path.length > 0
        ? `Give ${issue.message}.`
        : `The options are ${Object.keys(schema.shape).join(", ")}.`;
    throw invalidOption(`There is no option "${name}". ${known}`);
  }
  if (issue.path.length === 0)
    throw invalidOption(`The options must be an object, not ${shown(options)}.`);
  const name = issue.path.join(".");
  if (issue.input === undefined) throw invalidOption(`Option "${name}" is required.`);
  throw invalidOption(`Option "${name}" must be ${issue.message}, not ${shown(issue.input)}.`);
}

function shown(value: unknown): string {
  const text =
    typeof value === "object" || typeof value === "string" ? JSON.stringify(value) : String(value);
  return text.length > 60 ? `${text.slice(0, 57)}...` : text;
}
