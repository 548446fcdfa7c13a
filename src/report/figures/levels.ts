import { evaluate } from "../../gp/expansion.js";
import { selectObservations } from "../../gp/observations.js";
import { type Sites, VALUE } from "../../gp/sites.js";
import { column, dot, extent, mean, row, standardDeviation, vector } from "../../linalg/index.js";
import { groupOf } from "../../model/assemble.js";
import type { Model } from "../../model/model-types.js";
import { rhoOf } from "../../model/rho.js";
import { rowValues } from "../../training/observe.js";
import { axis, type Figure, figure, guide, levelColour } from "../figure.js";
import { type Modelled, modelled } from "../modelled.js";
import { thinned, thinningNote } from "../thinning.js";
import { inputAxis, inputValues, type LevelOptions, levelAmong } from "./level-choice.js";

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
  const { sample } = groupOf(assembly.levels[level], output).record;
  const { sites, values } = selectObservations(sample, rowValues(sample, output));
  const unscaled = (at: number, numbers: Float64Array): Float64Array => {
    const { offset, scale } = assembly.record.levels[at].scales[output];
    return numbers.map((value) => offset + scale * value);
  };
  const lower = unscaled(
    lowerLevel,
    evaluate(groupOf(assembly.levels[lowerLevel], output).posterior.mean, sites),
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
