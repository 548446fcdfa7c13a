import type { Expansion } from "../gp/covariance.js";
import { unfolded } from "../gp/expansion.js";
import { ONE, type OutputField } from "../gp/field.js";
import type { Symbolic } from "../gp/formula.js";
import { VALUE } from "../gp/sites.js";
import type { TermField } from "../gp/terms.js";
import { vector } from "../linalg/index.js";
import { type Assembly, groupOf, outputsOf, servingLevel } from "../model/assemble.js";
import type { ComponentsRecord } from "../model/record.js";
import type { CellSum } from "../sparse/grid/posterior.js";
import { hull, type InputScale } from "../table/scaling.js";
import type { Description, Target } from "./description.js";
import { factorOf } from "./factors.js";
import { entryOf, Sums } from "./sums.js";

/** Multiplies out nested expansions into pieces, and merges those that are alike. */
class Pieces {
  readonly #inputs: readonly InputScale[];
  readonly #factors: Symbolic[] = [];
  readonly #places = new Map<string, number>();
  readonly #targets = new Map<string, Target>();
  readonly #trend = new Map<Target, number>();
  readonly #sums = new Sums();

  constructor(inputs: readonly InputScale[]) {
    this.#inputs = inputs;
  }

  addOutput(output: number, mean: Expansion): void {
    const target = this.#target(output, []);
    this.#trend.set(target, 0);
    this.#add(target, 1, mean);
  }

  #target(output: number, factors: readonly number[]): Target {
    return entryOf(this.#targets, `${output} ${factors}`, () => ({ output, factors }));
  }

  /** A field as one more factor of a target or, if it is constant, as a number. */
  #times(target: Target, field: OutputField): [Target, number] {
    if (field.field === ONE || (field as TermField).term.constant)
      return [target, field.field(new Float64Array(this.#inputs.length), VALUE)];
    const factor = factorOf(field as TermField, this.#inputs);
    const key = JSON.stringify(factor.value);
    const place = entryOf(this.#places, key, () => this.#factors.push(factor) - 1);
    const factors = [...target.factors, place].sort((a, b) => a - b);
    return [this.#target(target.output, factors), 1];
  }

  #add(target: Target, multiple: number, expansion: Expansion): void {
    const { kernels, fields, products, others } = unfolded(expansion);
    for (const term of kernels) this.#sums.addKernels(target, multiple, term);
    // Of the methods that are exported, only a grid has a mean of another form.
    for (const [cells, weight] of others)
      this.#sums.addCells(target, multiple * weight, cells as CellSum);
    for (const [field, weight] of fields) {
      if (field.output !== target.output) continue;
      const [own, constant] = this.#times(target, field);
      this.#trend.set(own, (this.#trend.get(own) ?? 0) + multiple * constant * weight);
    }
    for (const [field, inner] of products) {
      if (field.output !== target.output) continue;
      const [own, constant] = this.#times(target, field);
      this.#add(own, multiple * constant, inner);
    }
  }

  finish(): Pick<Description, "factors" | "trend" | "sums"> {
    return {
      factors: this.#factors,
      trend: Array.from(this.#trend, ([target, coefficient]) => ({ ...target, coefficient })),
      sums: this.#sums.all,
    };
  }
}

function mixingOf({ scales, loadings }: ComponentsRecord): Description["mixing"] {
  const count = loadings.length;
  return {
    offsets: vector(scales.length, (j) => scales[j].offset),
    loadings: vector(scales.length * count, (at) => {
      const j = Math.floor(at / count);
      return scales[j].scale * loadings[at % count][j];
    }),
  };
}

/** Describes what a model predicts at its top level. */
export function lower({ record, levels }: Assembly): Description {
  const serving = record.outputs.map(
    (_, output) => levels[servingLevel(record, levels.length - 1, output)],
  );
  const pieces = new Pieces(record.inputScales);
  for (const [output, level] of serving.entries())
    pieces.addOutput(output, groupOf(level, output).posterior.mean);
  return {
    inputs: record.inputs.map((name, axis) => ({
      name,
      ...record.inputScales[axis],
      ...hull(record.levels.map(({ ranges }) => ranges[axis])),
    })),
    outputs: outputsOf(record).map((name) => ({ name, log: record.logOutputs.includes(name) })),
    scales: serving.map((level, output) => level.record.scales[output]),
    mixing: record.components && mixingOf(record.components),
    ...pieces.finish(),
  };
}
