// A whole model as the textbooks write it, in the user's units and on the user's tables. Each level
// is one Gaussian vector over a list of sites. Nothing here computes with the code under test.
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { logNormal, type Site } from "../support/dense.js";
import { tabulate } from "../support/matrices.js";
import { type Kernel, kernelOf } from "./kernels.js";

/** Each site's mean, and the covariance of them all. */
interface Gaussian {
  readonly mean: Matrix;
  readonly covariance: Matrix;
}

const VALUE = -1;

/** Each output's value and then its derivatives, as columns of a table. */
export const columnsOf = ({ inputs, outputs }) =>
  outputs.flatMap((name, output) => [
    { name, output, derivative: VALUE },
    ...inputs.map((input, derivative) => ({ name: `d${name}/d${input}`, output, derivative })),
  ]);

/** The filled cells of a table, each with its noise variance. */
function observationsOf(table, options) {
  return columnsOf(options).flatMap(({ name, output, derivative }) => {
    const cells = (table[name] ?? [])
      .map((value, row) => ({ value, x: options.inputs.map((input) => table[input][row]) }))
      .filter(({ value }) => !Number.isNaN(value));
    const meanSquare = cells.reduce((sum, { value }) => sum + value ** 2, 0) / cells.length;
    const noise =
      derivative === VALUE ? options.noise ** 2 : options.gradientNoise ** 2 * meanSquare;
    return cells.map((cell) => ({ ...cell, output, derivative, noise }));
  });
}

function decode(text, Type) {
  return [...new Type(Uint8Array.from(Buffer.from(text, "base64")).buffer)];
}

function inducingSitesOf({ inducing }, inputScales): Site[] {
  if (!inducing) return [];
  const points = decode(inducing.sites.points, Float64Array);
  const [point, output, derivative] = ["point", "output", "derivative"].map((key) =>
    decode(inducing.sites[key], Int32Array),
  );
  return point.map((p, i) => ({
    x: inputScales.map(
      ({ offset, scale }, axis) => offset + scale * points[p * inputScales.length + axis],
    ),
    output: output[i],
    derivative: derivative[i],
  }));
}

/**
 * Kennedy and O'Hagan's f = ρ f_lower + δ, recursively as Le Gratiet has it: the mean is linear in
 * the lower level's mean, a constant and a tilt, and the covariance gains ρ Σ_lower ρ.
 */
function priorOf(file, level, sites: Site[], lower: Gaussian | undefined) {
  const { scales, outputGroups: groups } = file.levels[level];
  const mean = Matrix.columnVector(
    sites.map(({ output, derivative }) =>
      output >= 0 && derivative === VALUE ? scales[output].offset : 0,
    ),
  );
  // Each column is a known function times the standard deviation of its coefficient.
  const features: number[][] = [];
  const carried = sites.map(() => 0);
  for (const { output, tilt, link } of groups[0].plans) {
    const { scale } = scales[output];
    const addTerm = (shape, priorMean, priorSd) => {
      const column = sites.map((site, i) => (site.output === output ? shape(site, i) : 0));
      mean.add(Matrix.columnVector(column).mul(priorMean));
      features.push(column.map((value) => priorSd * value));
    };
    addTerm(({ derivative }) => Number(derivative === VALUE), 0, 1000 * scale);
    for (const term of tilt?.terms ?? []) {
      const axis = term.index - 1;
      const input = file.inputScales[axis];
      const centre = input.offset + input.scale * term.offset;
      const line = ({ x, derivative }) =>
        derivative === VALUE ? x[axis] - centre : Number(derivative === axis);
      addTerm(line, 0, (scale * tilt.priorSd) / (input.scale * term.scale));
    }
    if (!link) continue;
    const below = file.levels[level - 1].scales[output];
    const [unit, [rho]] = [scale / below.scale, link.rho];
    const centred = ({ derivative }, i) =>
      lower.mean.get(i, 0) - (derivative === VALUE ? below.offset : 0);
    addTerm(centred, unit * rho.priorMean, unit * rho.priorSd);
    for (const [i, site] of sites.entries()) {
      if (site.output === output) carried[i] = unit * rho.estimate;
    }
  }
  const inherited = (i, j) => (lower ? carried[i] * lower.covariance.get(i, j) * carried[j] : 0);
  const covariance = (kernel: Kernel) =>
    tabulate(sites.length, sites.length, (i, j) => kernel(sites[i], sites[j]) + inherited(i, j));
  return { mean, features: new Matrix(features).transpose(), covariance };
}

function solve(a: Matrix, b: Matrix): Matrix {
  return new CholeskyDecomposition(Matrix.add(a, a.transpose()).div(2)).solve(b);
}

const span = (start, count) => Array.from({ length: count }, (_, i) => start + i);

/**
 * The posterior at the sites that follow the data and the inducing sites. Exact inference joins
 * sites to the data by K, and the sparse methods by Q = K_·u K_uu⁻¹ K_u· (Quiñonero-Candela and
 * Rasmussen; Titsias). The linear terms enter as in Rasmussen and Williams, section 2.7.
 */
function condition(method, { mean, features }, k: Matrix, data, inducingCount) {
  const [f, u] = [span(0, data.length), span(data.length, inducingCount)];
  const rest = span(f.length + u.length, k.rows - f.length - u.length);
  const joined = (rows) =>
    method === "exact"
      ? k.selection(rows, f)
      : k.selection(rows, u).mmul(solve(k.selection(u, u), k.selection(u, f)));
  const [own, cross] = [joined(f), joined(rest)];
  const gap = f.map((i) => k.get(i, i) - own.get(i, i));
  const noisy = own.add(
    Matrix.diag(data.map(({ noise }, i) => noise + (method === "fitc" ? gap[i] : 0))),
  );
  const trace = data.reduce((sum, { noise }, i) => sum + gap[i] / (2 * noise), 0);

  const h = features.subMatrixRow(f);
  const targets = Matrix.columnVector(data.map(({ value }) => value)).sub(mean.subMatrixRow(f));
  const weighted = solve(noisy, h).transpose();
  const precision = weighted.mmul(h).add(Matrix.eye(h.columns));
  const coefficients = solve(precision, weighted.mmul(targets));
  const residual = Matrix.sub(targets, h.mmul(coefficients));
  const gain = solve(noisy, cross.transpose()).transpose();
  const unexplained = features.subMatrixRow(rest).sub(gain.mmul(h));
  const residualCovariance =
    method === "exact"
      ? undefined
      : k
          .selection(rest, rest)
          .sub(k.selection(rest, u).mmul(solve(k.selection(u, u), k.selection(u, rest))));
  return {
    residualCovariance,
    mean: mean
      .subMatrixRow(rest)
      .add(features.subMatrixRow(rest).mmul(coefficients))
      .add(gain.mmul(residual)),
    covariance: k
      .selection(rest, rest)
      .sub(gain.mmul(cross.transpose()))
      .add(unexplained.mmul(solve(precision, unexplained.transpose()))),
    logLikelihood: logNormal(residual, noisy) - (method === "vfe" ? trace : 0),
  };
}

/** The first two moments of a weighted mixture. */
function average(members: Gaussian[], weights: number[]): Gaussian {
  const sum = (part) =>
    members.map((member, k) => Matrix.mul(part(member), weights[k])).reduce((a, b) => a.add(b));
  const mean = sum((member) => member.mean);
  const covariance = sum((member) => {
    const deviation = Matrix.sub(member.mean, mean);
    return deviation.mmul(deviation.transpose()).add(member.covariance);
  });
  return { mean, covariance };
}

/**
 * Each level's posterior at `queries`, and its log likelihood. What `options` can fix comes from
 * there. The model's `file` gives the rest: loadings, widths, the priors of the linear terms,
 * inducing sites, and the members of an average.
 */
export function referenceLevels(tables, options, file, queries: Site[]) {
  const levels = tables.map((table, level) => {
    const [group] = file.levels[level].outputGroups;
    const data = observationsOf(table, options);
    return { group, data, inducing: inducingSitesOf(group, file.inputScales) };
  });
  // A level's posterior is needed at the sites of all the levels above, and last at the queries.
  let sites: Site[] = [
    ...levels.flatMap(({ data, inducing }) => [...data, ...inducing]),
    ...queries,
  ];
  let lower: Gaussian | undefined;
  return levels.map(({ group, data, inducing }, level) => {
    const prior = priorOf(file, level, sites, lower);
    const posteriorAt = ({ parameters }) => {
      const kernel = kernelOf(options, group.coupling, parameters, file.levels[level].scales);
      const method = options.method[level];
      return condition(method, prior, prior.covariance(kernel), data, inducing.length);
    };
    const { logLikelihood, residualCovariance } = posteriorAt(group.best);
    lower = average(
      group.members.map(posteriorAt),
      group.members.map(({ weight }) => weight),
    );
    sites = sites.slice(data.length + inducing.length);
    const last = span(sites.length - queries.length, queries.length);
    const covariance = lower.covariance.selection(last, last);
    // FIC's joint prediction keeps K − Q only within a point.
    if (options.method[level] === "fitc") {
      const apart = tabulate(last.length, last.length, (i, j) =>
        Number(queries[i].x !== queries[j].x),
      );
      covariance.sub(residualCovariance.selection(last, last).mul(apart));
    }
    return { mean: lower.mean.subMatrixRow(last).to1DArray(), covariance, logLikelihood };
  });
}
