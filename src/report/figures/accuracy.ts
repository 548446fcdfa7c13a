import { AerokrigError } from "../../errors.js";
import { Z_95 } from "../../gp/inference.js";
import { VALUE } from "../../gp/sites.js";
import { extent, mean } from "../../linalg/index.js";
import { assemblyOf } from "../../model/model.js";
import type { Model } from "../../model/model-types.js";
import { inputRanges } from "../../model/ranges.js";
import { slopeName } from "../../table/spelling.js";
import { axis, type Figure, faded, figure, guide, levelColour, PALETTE, plain } from "../figure.js";
import {
  type AccuracyOptions,
  type Assessment,
  assessmentOf,
  comparedValues,
  indexIn,
  leftOut,
} from "../subject.js";
import { MOST_DRAWN, thinned, thinningNote } from "../thinning.js";

const TOP = levelColour(0, 1);

/** Predicted against true values, with 95 % intervals. */
export function predictedFigure(model: Model, options: AccuracyOptions = {}): Figure {
  const { name, truth, errors, sd, lines, assessment } = comparedValues(model, options);
  const rows = thinned(errors);
  const { min, max } = extent(truth);
  const points = {
    type: "scatter",
    mode: "markers",
    x: rows.map((i) => truth[i]),
    y: rows.map((i) => truth[i] + errors[i]),
    error_y: {
      array: rows.map((i) => Z_95 * sd[i]),
      color: faded(TOP, 0.4),
      thickness: 1,
      width: 0,
    },
    text: rows.map((i) => plain(assessment.place(lines[i]))),
    hovertemplate: "%{text}<br>true %{x:.5~g}, predicted %{y:.5~g}<extra></extra>",
    marker: { color: TOP, size: rows.length > 100 ? 4 : 6 },
  };
  return figure(
    `${name}: predicted and true${thinningNote(rows.length, truth.length)}`,
    [guide([min, max], [min, max], "exact"), points],
    {
      xaxis: axis(`true ${name}`),
      yaxis: axis(`predicted ${name}, with 95 % interval`),
    },
  );
}

/** Each error over its predicted standard deviation, against the prediction. */
export function residualFigure(model: Model, options: AccuracyOptions = {}): Figure {
  const { name, truth, errors, sd, lines, assessment } = comparedValues(model, options);
  const z = errors.map((error, i) => -error / sd[i]);
  const rows = thinned(z);
  const reach = 1.08 * Math.max(3, ...rows.map((i) => Math.abs(z[i])));
  const points = {
    type: "scatter",
    mode: "markers",
    x: rows.map((i) => truth[i] + errors[i]),
    y: rows.map((i) => z[i]),
    text: rows.map((i) => plain(assessment.place(lines[i]))),
    hovertemplate: "%{text}<br>%{y:.2f} standard deviations<extra></extra>",
    marker: { color: TOP, size: rows.length > 100 ? 4 : 6 },
  };
  const band = {
    type: "rect",
    xref: "paper",
    x0: 0,
    x1: 1,
    y0: -Z_95,
    y1: Z_95,
    fillcolor: faded(PALETTE.grey, 0.15),
    line: { width: 0 },
    layer: "below",
  };
  return figure(`${name}: standardised residuals${thinningNote(rows.length, z.length)}`, [points], {
    xaxis: axis(`predicted ${name}`),
    yaxis: axis("(true − predicted) / sd", {
      range: [-reach, reach],
      zeroline: true,
      zerolinecolor: PALETTE.grey,
    }),
    shapes: [band],
  });
}

/** Percentages of a normal distribution, each with the standard deviations from the mean that hold it. */
// biome-ignore format: a table
export const INTERVALS = [
  [0, 0], [10, 0.125661], [20, 0.253347], [30, 0.38532], [40, 0.524401], [50, 0.67449], [60, 0.841621],
  [70, 1.036433], [80, 1.281552], [90, 1.644854], [95, Z_95], [99, 2.575829],
];

/** The share of true values inside each interval, against the share that it claims. */
export function calibrationFigure(model: Model, options: AccuracyOptions = {}): Figure {
  const { name, errors, sd } = comparedValues(model, options);
  const x = INTERVALS.map(([percent]) => percent);
  const y = INTERVALS.map(
    ([, z]) => 100 * mean(errors.map((error, i) => Number(Math.abs(error) < z * sd[i]))),
  );
  const chance = (side: number): number[] =>
    x.map((p) =>
      Math.min(100, Math.max(0, p + side * Z_95 * Math.sqrt((p * (100 - p)) / errors.length))),
    );
  const band = {
    type: "scatter",
    mode: "none",
    x: [...x, ...x.toReversed()],
    y: [...chance(1), ...chance(-1).reverse()],
    fill: "toself",
    fillcolor: faded(PALETTE.grey, 0.15),
    hoverinfo: "skip",
  };
  const curve = {
    type: "scatter",
    mode: "lines+markers",
    x,
    y,
    line: { color: TOP },
    hovertemplate: "claims %{x} %, holds %{y:.1f} %<extra></extra>",
  };
  const label = (text: string, at: number, anchor: string): object => ({
    text,
    x: at,
    y: 100 - at,
    xanchor: anchor,
    showarrow: false,
    font: { color: "#666666", size: 11 },
  });
  return figure(`${name}: calibration`, [band, guide([0, 100], [0, 100], "honest"), curve], {
    xaxis: axis("what the interval claims, %", { range: [0, 101] }),
    yaxis: axis("true values inside it, %", { range: [0, 103] }),
    annotations: [label("too wide", 6, "left"), label("too narrow", 94, "right")],
  });
}

/** The assessment that has derivatives of an output: the given one, or else the highest level's that was trained on some. */
export function slopeAssessment(
  model: Model,
  { output, test }: AccuracyOptions,
): (Assessment & { level: number }) | undefined {
  const assembly = assemblyOf(model);
  const index = indexIn(model.outputs, output, "output");
  const only = (assessment: Assessment, level: number): Assessment & { level: number } => ({
    ...assessment,
    level,
    columns: assessment.columns.filter(
      (column) => column.output === index && column.derivative !== VALUE,
    ),
  });
  const tested = test && only(assessmentOf(model, test), assembly.levels.length - 1);
  if (tested && tested.columns.length > 0) return tested;
  const level = assembly.levels.findLastIndex(
    ({ outputGroups, record }) =>
      record.rows > 1 &&
      outputGroups.some(
        ({ outputs, record: { sample } }) => outputs.includes(index) && sample.sites.hasDerivatives,
      ),
  );
  const own =
    level < 0 || assembly.record.components ? undefined : only(leftOut(assembly, level), level);
  return own?.columns.length ? own : undefined;
}

/** Predicted against given derivatives, each times its input's range, which puts them all in the output's units. */
export function gradientFigure(model: Model, options: AccuracyOptions = {}): Figure {
  const assessment = slopeAssessment(model, options);
  const name = model.outputs[indexIn(model.outputs, options.output, "output")];
  if (!assessment)
    throw new AerokrigError(
      "invalid-data",
      `There are no derivatives of "${name}" to compare with. Give a test table that has some.`,
    );
  const ranges = inputRanges(assemblyOf(model).record);
  const cells = assessment.columns.flatMap(({ derivative, truth, errors, lines }) => {
    const width = ranges[derivative].max - ranges[derivative].min || 1;
    return Array.from(truth, (given, i) => ({
      given: given * width,
      error: errors[i] * width,
      derivative,
      line: lines[i],
    }));
  });
  const drawn = thinned(
    Float64Array.from(cells, ({ error }) => error),
    MOST_DRAWN,
  ).map((i) => cells[i]);
  const { min, max } = extent(drawn.map(({ given }) => given));
  const levels = model.summary.levels.length;
  const points = {
    type: "scatter",
    mode: "markers",
    x: drawn.map(({ given }) => given),
    y: drawn.map(({ given, error }) => given + error),
    text: drawn.map(
      ({ derivative, line }) =>
        `${plain(slopeName(name, model.inputs[derivative]))}<br>${plain(assessment.place(line))}`,
    ),
    hovertemplate: "%{text}<extra></extra>",
    marker: { color: levelColour(assessment.level, levels), size: 4 },
  };
  const where = assessment.level < levels - 1 ? ` at level ${assessment.level}` : "";
  return figure(
    `${name}: derivatives${where}${thinningNote(drawn.length, cells.length)}`,
    [guide([min, max], [min, max], "exact"), points],
    {
      xaxis: axis("given derivative × the input's range"),
      yaxis: axis("predicted, likewise"),
    },
  );
}
