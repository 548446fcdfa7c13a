import { AerokrigError } from "../errors.js";
import { sdName, slopeName } from "../table/spelling.js";
import { tableOf } from "../table/table.js";

/** A run that a study asks for. */
export interface Trial<Variable extends string = string> {
  /** Counted from 1, in the order of asking. */
  readonly id: number;
  readonly level: number;
  readonly design: Readonly<Record<Variable, number>>;
}

/** A run that has ended: with its outputs, and any derivatives and known deviations, or with why it failed. */
export type Outcome =
  | { readonly outputs: Readonly<Record<string, number>>; readonly failure?: never }
  | { readonly failure: string; readonly outputs?: never };

export type Evaluation<Variable extends string = string> = Trial<Variable> & Outcome;

/** The names that a result may have, each with the other spelling that is read for it, if any. */
export function resultColumns(
  variables: readonly string[],
  outputs: readonly string[],
): [name: string, other?: string][] {
  return outputs.flatMap((output): [string, string?][] => [
    [output],
    [sdName(output)],
    ...variables.map((input): [string, string] => [
      slopeName(output, input),
      `d${output}_d${input}`,
    ]),
  ]);
}

/**
 * What a solver's answer amounts to. Anything short of a finite number for each `needed` output is a
 * failure. Other keys are dropped, and so are derivatives that are not finite numbers.
 */
export function outcomeOf(
  result: unknown,
  variables: readonly string[],
  outputs: readonly string[],
  needed: readonly string[],
): Outcome {
  if (result === undefined || result === null) return { failure: "It gave no result." };
  if (typeof result !== "object")
    return {
      failure: `It gave a ${typeof result}, not an object such as { "${outputs[0]}": 0.5 }.`,
    };
  const given = new Map(Object.entries(result));
  const kept = resultColumns(variables, outputs).flatMap(([name, other]): [string, number][] => {
    const value = given.get(name) ?? given.get(other ?? name);
    return Number.isFinite(value) &&
      Math.abs(value) <= 1e100 &&
      !(value < 0 && outputs.some((output) => name === sdName(output)))
      ? [[name, value]]
      : [];
  });
  const lacking = needed.find((name) => !kept.some(([own]) => own === name));
  if (lacking === undefined) return { outputs: tableOf(kept) };
  return {
    failure: given.has(lacking)
      ? `Its "${lacking}" is ${String(given.get(lacking)).slice(0, 40)}, not a usable number.`
      : `It gave no "${lacking}", only ${[...given.keys()].slice(0, 20).join(", ") || "an empty object"}.`,
  };
}

export function unknownTrial(id: unknown, told: boolean): AerokrigError {
  return new AerokrigError(
    "invalid-option",
    told
      ? `Trial ${id} has been told already.`
      : `There is no trial ${id}. Tell a study only of trials that it asked for.`,
  );
}
