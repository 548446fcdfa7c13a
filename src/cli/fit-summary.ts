import type { LevelSummary, Model, OutputSummary } from "../index.js";
import { INFERENCE_METHODS } from "../model/methods.js";
import { counted } from "../table/messages.js";
import { listNames } from "../table/names.js";
import { describeNewPoints } from "./new-points.js";
import { printable, rounded, textTable } from "./text.js";

/** Past this many outputs, one column of ranges stands in for a column an output. */
const MOST_COLUMNS = 6;

type Value = number | string | undefined;

/** One row of a level's table. It is left out if no output has a value for it. */
type Property = readonly [
  label: string,
  read: (output: OutputSummary) => Value,
  format?: (value: number) => string,
];

/** The text that `fit` prints: the error to expect, a table for each level, then the likelihood and the time. */
export function describeFit(model: Model, seconds: number): string[] {
  const { levels, logLikelihood, components, newPoints, log } = model.summary;
  const label = INFERENCE_METHODS[levels[levels.length - 1].method].isBound
    ? "Log likelihood (lower bound)"
    : "Log likelihood";
  return [
    ...(newPoints ? describeNewPoints(newPoints) : []),
    ...(log ? [`On a log scale: ${printable(listNames(log))}`, ""] : []),
    ...describeComponents(model),
    ...levels.flatMap((level, index) => [...describeLevel(model, level, index), ""]),
    `${label}${components ? " of the components" : ""}: ${logLikelihood.toFixed(2)}`,
    `Fitted in ${seconds.toFixed(seconds < 10 ? 2 : 1)} s, with ${model.summary.backend}`,
  ];
}

function describeComponents({ outputs, summary: { components } }: Model): string[] {
  if (!components) return [];
  const { count, explained, separate } = components;
  const left = explained > 1 - 1e-12 ? "none" : `${rounded(100 * (1 - explained))} %`;
  return [
    `${counted(outputs.length - separate.length, "output")} through ${counted(count, "principal component")}`,
    `  Variance left out, which the error bars include: ${left}`,
    ...(separate.length > 0 ? [`  Modelled on their own: ${listNames(separate)}`] : []),
    "",
  ];
}

function describeLevel(model: Model, level: LevelSummary, index: number): string[] {
  const { inputs } = model;
  const { components } = model.summary;
  const outputs = components
    ? Object.keys(level.outputs)
    : model.outputs.filter((name) => Object.hasOwn(level.outputs, name));
  const noun = components
    ? components.separate.length > 0
      ? "components and outputs"
      : "components"
    : "outputs";
  const summaries = outputs.map((name) => level.outputs[name]);
  const condensed = outputs.length > MOST_COLUMNS;
  const rowOf = ([label, read, format = rounded]: Property): string[][] => {
    const values = summaries.map(read);
    if (values.every((value) => value === undefined)) return [];
    const cell = (value: Value): string =>
      typeof value === "number" ? format(value) : (value ?? "-");
    return [[label, ...(condensed ? [condense(values, format)] : values.map(cell))]];
  };
  const rows = [
    ["", ...(condensed ? [`over ${outputs.length} ${noun} (--json lists each)`] : outputs)],
    ...properties(level, index).flatMap(rowOf),
    ...(summaries.some(({ coupling }) => coupling) ? [["correlations"]] : []),
    ...outputs.flatMap((name) => rowOf([`  ${name}`, (output) => output.correlations?.[name]])),
    ["length scales"],
    ...inputs.flatMap((name) => rowOf([`  ${name}`, (output) => output.lengthScales[name]])),
  ];
  const repeated = level.repeated > 0 ? `, ${counted(level.repeated, "repeat")} merged` : "";
  const skipped = level.skipped > 0 ? `, ${level.skipped} left out` : "";
  return [
    `Level ${index}: ${level.source}, ${counted(level.rows, "row")}${skipped}${repeated}`,
    ...textTable(rows, condensed ? "left" : "right").map((line) => `  ${line}`),
    ...(condensed ? [] : outputs).flatMap((name) => {
      const { shapes } = level.outputs[name];
      return shapes ? printable(`  Shape of ${name}: ${shapes.join("; ")}`) : [];
    }),
    ...describeOutliers(level),
  ];
}

function describeOutliers({ outliers }: LevelSummary): string[] {
  if (outliers.length === 0) return [];
  const rows = outliers.map(({ source, line, output, value, expected }) => [
    `  ${source}, line ${line}`,
    output,
    rounded(value),
    rounded(expected),
  ]);
  const table = textTable([["set aside", "column", "value", "expected"], ...rows]);
  return ["", ...table.map((line) => `  ${line}`)];
}

function properties(level: LevelSummary, index: number): Property[] {
  const hasGaps = Object.values(level.outputs).some(({ rows }) => rows !== level.rows);
  return [
    ["rows", ({ rows }) => (hasGaps ? rows : undefined), String],
    ["method", ({ method }) => method],
    ["inducing points", ({ inducing }) => inducing, String],
    ["experts", ({ experts }) => experts, String],
    ["neighbours", ({ neighbours }) => neighbours, String],
    ["kernel trained on", ({ trainedOn }) => trainedOn, (count) => counted(count, "row")],
    ["kernel", ({ kernel }) => kernel],
    ["coupling", ({ coupling }) => coupling],
    ["noise sd", ({ noise }) => noise],
    ["gradients", ({ gradients }) => gradients?.form],
    ["  observed", ({ gradients }) => gradients?.count, String],
    ["  noise / RMS", ({ gradients }) => gradients?.noise],
    ["ρ", ({ rho }) => rho],
    ["  link", ({ link }) => link],
    ["  weight of the link", ({ linkWeight }) => linkWeight, (share) => share.toFixed(2)],
    [
      "ρ is on level",
      ({ lowerLevel }) => (lowerLevel === index - 1 ? undefined : lowerLevel),
      String,
    ],
    ["models averaged", ({ averaged }) => (averaged > 1 ? averaged : undefined), String],
    ["error bars widened by", ({ widening }) => (widening > 1.005 ? widening : undefined)],
    ["jitter", ({ jitter }) => jitter || undefined],
  ];
}

/** Many outputs' values in one cell: the range and median of numbers, or a tally of words. */
function condense(values: readonly Value[], format: (value: number) => string): string {
  const numbers = values.filter((value) => typeof value === "number").sort((a, b) => a - b);
  const share = (count: number): string => (count < values.length ? ` (${count} of them)` : "");
  if (numbers.length === 0) {
    const words = [...new Set(values)].filter((value) => value !== undefined);
    return words
      .map((word) => word + share(values.filter((value) => value === word).length))
      .join(", ");
  }
  const [least, median, greatest] = [0, numbers.length >> 1, numbers.length - 1].map((rank) =>
    format(numbers[rank]),
  );
  const range = least === greatest ? least : `${least} to ${greatest}, median ${median}`;
  return range + share(numbers.length);
}
