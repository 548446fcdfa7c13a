import type { Covariance, Expansion, TrainableCovariance } from "../../gp/covariance.js";
import { blockExpansion, combine, evaluate } from "../../gp/expansion.js";
import type { KernelName } from "../../gp/kernels.js";
import { type Pairs, remembered, type Sites, selectSites, siteBlocks } from "../../gp/sites.js";
import {
  addScaled,
  columns,
  dot,
  keep,
  type Matrix,
  matrix,
  range,
  row,
  scope,
  setColumn,
  times,
  vector,
  zeros,
} from "../../linalg/index.js";
import { Stencils } from "./cubic.js";
import { embeddedAlgebra, type GridAlgebra, kroneckerAlgebra } from "./grid-algebra.js";
import { type Lattice, LatticeKernel, nodeSites } from "./lattice.js";

/** The most numbers in a table of the covariances between all nodes and some sites. */
export const MOST_TABLE: number = 2 ** 25;

/**
 * W K Wᵀ: the covariance of a process that is interpolated between the nodes of a lattice. The
 * lattice goes on beyond the grid that holds the data, so there is no edge, only a higher cost.
 */
export class Interpolated implements Covariance {
  readonly lattice: Lattice;
  readonly kernel: LatticeKernel;
  readonly algebra: GridAlgebra;
  readonly #base: Covariance;
  readonly #nodes: Sites;
  readonly #cells = new Map<string, Matrix>();

  constructor(base: TrainableCovariance, name: KernelName, lattice: Lattice) {
    [this.lattice, this.#base, this.#nodes] = [lattice, base, nodeSites(lattice)];
    this.kernel = new LatticeKernel(base, lattice);
    const isProduct = name === "gaussian" && lattice.axes.length > 1;
    this.algebra = (isProduct ? kroneckerAlgebra : embeddedAlgebra)(this.kernel, lattice);
  }

  readonly #stencils = remembered((sites: Sites) => new Stencils(this.lattice, sites));

  /** The covariance of site i with the process itself. */
  #through(stencils: Stencils, i: number): Expansion {
    return this.#base.expand(stencils.nodesOf(i), row(stencils.weights, i));
  }

  #tableOf(sites: Sites): Matrix {
    const [stencils, table] = [this.#stencils(sites), matrix(this.#nodes.count, sites.count)];
    for (const [i, first] of stencils.first.entries()) {
      const values =
        first < 0
          ? evaluate(this.#through(stencils, i), this.#nodes)
          : this.algebra.column(stencils, i);
      setColumn(table, i, values);
    }
    return table;
  }

  /** K Wᵀ, with a row for each node. */
  readonly table: (sites: Sites) => Matrix = remembered((sites: Sites) => this.#tableOf(sites));

  /** A function, interpolated at some sites, given its values on the grid too. */
  #interpolate(f: Expansion, onGrid: Float64Array, sites: Sites): Float64Array {
    const stencils = this.#stencils(sites);
    const values = stencils.gather(onGrid);
    for (const [i, first] of stencils.first.entries())
      if (first < 0) values[i] = dot(row(stencils.weights, i), evaluate(f, stencils.nodesOf(i)));
    return values;
  }

  /** It tabulates `b`, which is the set that is asked about again and again. */
  between(a: Sites, b: Sites): Matrix {
    const [stencils, result] = [this.#stencils(a), zeros(a.count, b.count)];
    const most = Math.floor(MOST_TABLE / this.#nodes.count);
    for (const indices of siteBlocks(b, most)) {
      const table =
        indices.length === b.count ? this.table(b) : this.#tableOf(selectSites(b, indices));
      const into = columns(result, indices[0], indices.length);
      for (const [i, first] of stencils.first.entries())
        if (first >= 0) stencils.addInterpolated(i, table, row(into, i));
    }
    for (const i of range(0, a.count).filter((site) => stencils.first[site] < 0)) {
      const f = this.#through(stencils, i);
      row(result, i).set(this.#interpolate(f, evaluate(f, this.#nodes), b));
    }
    return result;
  }

  /** The sites of one point share their nodes, and all cells have the same covariance. */
  entries(sites: Sites, { left, right }: Pairs): Float64Array {
    const stencils = this.#stencils(sites);
    const axes = this.lattice.axes.map((axis) => ({ ...axis, count: 4 }));
    const cellOf = (kinds: number[]): Matrix => {
      const [a, b] = kinds.map((kind) => nodeSites({ ...this.lattice, axes }, kind));
      return scope(() => keep(this.#base.between(a, b)));
    };
    return vector(left.length, (k) => {
      const kinds = [stencils.kindOf(left[k]), stencils.kindOf(right[k])];
      const cell = this.#cells.get(kinds.join()) ?? cellOf(kinds);
      this.#cells.set(kinds.join(), cell);
      return dot(row(stencils.weights, left[k]), times(cell, row(stencils.weights, right[k])));
    });
  }

  expand(sites: Sites, weights: Float64Array): Expansion {
    const stencils = this.#stencils(sites);
    const outside = [...weights.keys()].filter((i) => stencils.first[i] < 0);
    return this.onNodes(
      stencils.scatter(weights),
      combine(
        outside.map((i) => this.#through(stencils, i)),
        outside.map((i) => weights[i]),
      ),
    );
  }

  /** The interpolant of Σⱼ weights[j] · K(·, node j) + `more`. Inside the grid it costs 4ᵈ products. */
  onNodes(weights: Float64Array, more: Expansion = combine([])): Expansion {
    const f = combine([this.#base.expand(this.#nodes, weights), more]);
    const onGrid = addScaled(this.algebra.times(weights), 1, evaluate(more, this.#nodes));
    return blockExpansion((sites) => this.#interpolate(f, onGrid, sites));
  }
}
