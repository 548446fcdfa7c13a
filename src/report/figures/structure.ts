import { AerokrigError } from "../../errors.js";
import { evaluate } from "../../gp/expansion.js";
import { selectObservations } from "../../gp/observations.js";
import { type Sites, selectSites, sitesWhere, VALUE } from "../../gp/sites.js";
import { column, dot, extent, mean, row, standardDeviation, vector } from "../../linalg/index.js";
import { partOf } from "../../surrogate/assemble.js";
import { assemblyOf, type Model } from "../../surrogate/model.js";
import { rowValues } from "../../surrogate/observe.js";
import { rhoOf } from "../../surrogate/rho.js";
import { toUser } from "../../surrogate/scaling.js";
import { axis, type Figure, faded, figure, guide, levelColour, PALETTE, plain } from "../figure.js";
import { type Modelled, modelled } from "../modelled.js";
import type { FigureOptions } from "../subject.js";
import { thinned, thinningNote } from "../thinning.js";

/** What the figures of a model's structure take. */
export interface LevelOptions extends FigureOptions {
  /** The highest level that the figure applies to, unless given. */
  readonly level?: number;
}

/** The asked level, or the highest, among those that a figure applies to. */
function levelAmong(levels: readonly number[], asked: number | undefined, lack: string): number {
  const level = levels.findLast((one) => one === (asked ?? one));
  if (level !== undefined) return level;
  throw new AerokrigError(
    "invalid-option",
    `${asked === undefined ? "The model" : `Level ${asked}`} has no ${lack}, so there is nothing to draw.`,
  );
}

function inputAxis({ assembly: { record } }: Modelled, input: number): Record<string, unknown> {
  return axis(record.inputs[input], record.inputScales[input].log ? { type: "log" } : {});
}

function inputValues(
  { assembly: { record } }: Modelled,
  { points }: Sites,
  input: number,
): number[] {
  return Array.from(column(points, input), (value) => toUser(record.inputScales[input], value));
}

/** A level's rows beside the level that it builds on. */
function beside(
  model: Model,
  options: LevelOptions,
): {
  subject: Modelled;
  level: number;
  lowerLevel: number;
  sites: Sites;
  own: Float64Array;
  lower: Float64Array;
  rho: Float64Array;
} {
  const subject = modelled(model, options.output);
  const { assembly, output, name } = subject;
  const linked = subject.levels.filter((level) => rhoOf(assembly, assembly.levels[level], output));
  const level = levelAmong(linked, options.level, `lower level under "${name}"`);
  const { lowerLevel, rho } = rhoOf(assembly, assembly.levels[level], output) as NonNullable<
    ReturnType<typeof rhoOf>
  >;
  const { sample } = partOf(assembly.levels[level], output).record;
  const { sites, values } = selectObservations(sample, rowValues(sample, output));
  const unscaled = (at: number, numbers: Float64Array): Float64Array => {
    const { offset, scale } = assembly.record.levels[at].scales[output];
    return numbers.map((value) => offset + scale * value);
  };
  const lower = unscaled(
    lowerLevel,
    evaluate(partOf(assembly.levels[lowerLevel], output).posterior.mean, sites),
  );
  return {
    subject,
    level,
    lowerLevel,
    sites,
    own: unscaled(level, values),
    lower,
    rho: vector(sites.count, (i) => rho(row(sites.points, sites.point[i]), VALUE)),
  };
}

/** A level's values against the lower level's predictions there, with a line of slope ρ. */
export function rhoFigure(model: Model, options: LevelOptions = {}): Figure {
  const { subject, level, lowerLevel, own, lower, rho } = beside(model, options);
  const rows = thinned(own);
  const [{ min, max }, slope, spread] = [extent(lower), mean(rho), extent(rho)];
  const line = guide(
    [min, max],
    [min, max].map((x) => mean(own) + slope * (x - mean(lower))),
    `ρ = ${[...new Set([spread.min, spread.max].map((end) => end.toPrecision(3)))].join(" to ")}`,
    true,
  );
  const points = {
    type: "scatter",
    mode: "markers",
    showlegend: false,
    x: rows.map((i) => lower[i]),
    y: rows.map((i) => own[i]),
    hoverinfo: "x+y",
    marker: { color: levelColour(level, subject.assembly.levels.length), size: 6 },
  };
  return figure(
    `${subject.name}: level ${level} and level ${lowerLevel}${thinningNote(rows.length, own.length)}`,
    [line, points],
    {
      xaxis: axis(`${subject.label} predicted at level ${lowerLevel}`),
      yaxis: axis(`${subject.label} found at level ${level}`),
    },
  );
}

/** What ρ times the lower level leaves of a level's values, against the input that explains most of it. */
export function discrepancyFigure(model: Model, options: LevelOptions = {}): Figure {
  const { subject, level, lowerLevel, sites, own, lower, rho } = beside(model, options);
  const discrepancy = own.map((value, i) => value - rho[i] * lower[i]);
  const centred = (values: Float64Array): Float64Array => {
    const centre = mean(values);
    return values.map((value) => value - centre);
  };
  // A straight or a bent dependence both count.
  const explained = model.inputs.map((_, input) => {
    const x = centred(column(sites.points, input));
    return Math.hypot(
      ...[x, centred(x.map((value) => value * value))].map(
        (term) => dot(term, discrepancy) / standardDeviation(term) || 0,
      ),
    );
  });
  const input = explained.indexOf(Math.max(...explained));
  const [x, rows] = [inputValues(subject, sites, input), thinned(centred(discrepancy))];
  const points = {
    type: "scatter",
    mode: "markers",
    x: rows.map((i) => x[i]),
    y: rows.map((i) => discrepancy[i]),
    hoverinfo: "x+y",
    marker: { color: levelColour(level, subject.assembly.levels.length), size: 6 },
  };
  return figure(
    `${subject.name}: discrepancy at level ${level}${thinningNote(rows.length, own.length)}`,
    [points],
    {
      xaxis: inputAxis(subject, input),
      yaxis: axis(`${subject.label} − ρ × level ${lowerLevel}`),
    },
  );
}

/** A sparse level's inducing points among its stored rows, along the two inputs with the shortest length scales. */
export function inducingFigure(model: Model, options: LevelOptions = {}): Figure {
  const subject = modelled(model, options.output);
  const { assembly, output, name } = subject;
  const sparse = subject.levels.filter(
    (level) => partOf(assembly.levels[level], output).record.inducing,
  );
  const level = levelAmong(sparse, options.level, `inducing points for "${name}"`);
  const { inducing, sample, counts } = partOf(assembly.levels[level], output).record;
  const { lengthScales } = model.summary.levels[level].outputs[name];
  const relative = (input: number): number =>
    lengthScales[model.inputs[input]] / assembly.record.inputScales[input].scale;
  const [first, second] = [...model.inputs.keys()].sort((a, b) => relative(a) - relative(b));
  const trace = (
    all: Sites,
    label: (count: number) => string,
    marker: object,
  ): Record<string, unknown> => {
    const sites = selectSites(
      all,
      sitesWhere(all, (i) => all.first[all.point[i]] === i),
    );
    const x = inputValues(subject, sites, first);
    const y =
      second === undefined ? x.map(() => label(x.length)) : inputValues(subject, sites, second);
    return {
      type: "scatter",
      mode: "markers",
      name: label(x.length),
      showlegend: second !== undefined,
      x,
      y,
      marker,
      hoverinfo: "x+y",
    };
  };
  const total = Math.max(...counts).toLocaleString("en");
  const data = [
    trace(sample.sites, (count) => `${count} of ${total} rows`, {
      color: faded(PALETTE.grey, 0.6),
      size: 4,
    }),
    trace(inducing?.sites as Sites, (count) => `${count.toLocaleString("en")} inducing`, {
      color: levelColour(level, assembly.levels.length),
      size: 4,
      symbol: "x-thin",
      line: { width: 1.2, color: levelColour(level, assembly.levels.length) },
    }),
  ];
  return figure(`${name}: inducing points of level ${level}`, data, {
    xaxis: inputAxis(subject, first),
    yaxis: second === undefined ? axis("points", { type: "category" }) : inputAxis(subject, second),
  });
}

/** The learned correlations between coupled outputs. Above level 0 they are those of the discrepancies. */
export function correlationFigure(model: Model, options: Pick<LevelOptions, "level"> = {}): Figure {
  const { levels } = model.summary;
  const coupledAt = (level: number): string[] =>
    Object.keys(levels[level].outputs).filter((name) => levels[level].outputs[name].correlations);
  const level = levelAmong(
    [...levels.keys()].filter((one) => coupledAt(one).length > 0),
    options.level,
    "coupled outputs",
  );
  const names = coupledAt(level);
  const z = names.map((a) =>
    names.map(
      (b) => new Map(Object.entries(levels[level].outputs[a].correlations ?? {})).get(b) ?? 0,
    ),
  );
  const colorscale = [
    [0, PALETTE.vermilion],
    [0.5, "#ffffff"],
    [1, PALETTE.sky],
  ];
  const map = {
    type: "heatmap",
    x: names.map(plain),
    y: names.map(plain),
    z,
    zmin: -1,
    zmax: 1,
    colorscale,
    texttemplate: "%{z:.2f}",
    textfont: { color: PALETTE.ink },
    showscale: false,
    xgap: 2,
    ygap: 2,
    hovertemplate: "%{x}, %{y}: %{z:.3f}<extra></extra>",
  };
  const sides = { type: "category", showgrid: false, showline: false };
  return figure(
    `Correlations between outputs${levels.length > 1 ? ` at level ${level}` : ""}`,
    [map],
    {
      xaxis: axis("output", sides),
      yaxis: axis("output", { ...sides, autorange: "reversed" }),
    },
  );
}

const COMPONENT_LINES = [
  ["solid", PALETTE.ink],
  ["dash", PALETTE.vermilion],
  ["dot", PALETTE.grey],
];

/** The shapes of the first principal components, across the outputs. */
export function componentFigure(model: Model): Figure {
  const { components, outputs } = assemblyOf(model).record;
  if (!components)
    throw new AerokrigError(
      "invalid-option",
      "The model has no principal components, so there is nothing to draw.",
    );
  const data = components.loadings
    .slice(components.separate, components.separate + COMPONENT_LINES.length)
    .map((loadings, k) => {
      const shape = Array.from(loadings, (loading, j) => loading * components.scales[j].scale);
      const size = Math.max(...shape.map(Math.abs)) || 1;
      const [dash, color] = COMPONENT_LINES[k];
      return {
        type: "scatter",
        mode: "lines",
        name: plain(outputs[components.separate + k]),
        showlegend: true,
        x: components.outputs.map(plain),
        y: shape.map((value) => value / size),
        line: { dash, color },
      };
    });
  return figure("The first principal components", data, {
    xaxis: axis("output", { type: "category", nticks: 10 }),
    yaxis: axis("shape, over its largest value"),
  });
}
