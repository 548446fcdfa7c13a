import { WithDerivatives } from "../gek/derivatives.js";
import type { Covariance, KernelSum } from "../gp/covariance.js";
import type { Sites } from "../gp/sites.js";
import { addScaled, concat, range, takeRows } from "../linalg/index.js";
import { Coupled } from "../mvgp/coupled.js";
import { sizesOf } from "../sparse/grid/grid.js";
import type { CellSum } from "../sparse/grid/posterior.js";
import { ProductCovariance } from "../sparse/grid/product-covariance.js";
import type { KernelPiece, Sum, Target } from "./description.js";

export function entryOf<Key, T>(map: Map<Key, T>, key: Key, make: () => T): T {
  if (!map.has(key)) map.set(key, make());
  return map.get(key) as T;
}

/** A product's variance is left out. */
function kernelOf(covariance: Covariance): Pick<Sum, "kernel" | "inverseLengths"> {
  if (covariance instanceof ProductCovariance) {
    const each = covariance.factors.map(kernelOf);
    return { ...each[0], inverseLengths: concat(...each.map((own) => own.inverseLengths)) };
  }
  if (!(covariance instanceof WithDerivatives))
    throw new Error(`A ${covariance.constructor.name} cannot be exported.`);
  const { kernel, shapes, inverseLengths } = covariance.base;
  return { kernel: { ...kernel, shapes: shapes.slice(0, 3) }, inverseLengths };
}

function placed(kind: Sum["kind"], sites: Sites): Pick<Sum, "centres" | "layout"> {
  const { points, point, derivative } = sites;
  if (kind === "radial") return { centres: takeRows(points, point).data, layout: [] };
  return {
    centres: takeRows(points, range(0, points.rows)).data,
    layout: Array.from(point).flatMap((centre, site) => [centre, derivative[site]]),
  };
}

type Growing = Sum & { readonly pieces: KernelPiece[] };

/** Gathers kernel sums, so that all the pieces that use a kernel at the same sites share its cost. */
export class Sums {
  readonly all: Growing[] = [];
  readonly #known = new Map<Covariance, Map<object, Growing>>();

  #piecesOf(
    covariance: Covariance,
    where: object,
    describe: () => Pick<Sum, "kind" | "centres" | "layout" | "lanes">,
  ): KernelPiece[] {
    const own = entryOf(this.#known, covariance, () => new Map<object, Growing>());
    return entryOf(own, where, () => {
      const sum = { ...describe(), ...kernelOf(covariance), pieces: [] };
      this.all.push(sum);
      return sum;
    }).pieces;
  }

  /** Adds `multiple` times what a term gives for the target's output. */
  addKernels(target: Target, multiple: number, term: KernelSum): void {
    const add = (kind: Sum["kind"], lanes: number, share: number, own: KernelSum): void => {
      const describe = () => ({ kind, lanes, ...placed(kind, own.sites) });
      const piece = { ...target, coefficient: multiple * share, weights: own.weights };
      this.#piecesOf(own.covariance, own.sites, describe).push(piece);
    };
    const { covariance, sites, weights } = term;
    if (covariance instanceof Coupled) {
      for (const [share, own] of covariance.sumsFor(target.output, sites, weights))
        add("sites", covariance.smoothed ? 4 : 2, share, own);
    } else if (covariance instanceof ProductCovariance)
      add("product", 1, covariance.variance, term);
    else if (sites.hasDerivatives) add("sites", 4, 1, term);
    else add("radial", 2, 1, term);
  }

  /** A grid's weights are many, so those of one target are merged. */
  addCells(target: Target, multiple: number, { covariance, grid, weights }: CellSum): void {
    const pieces = this.#piecesOf(covariance, grid, () => ({
      kind: "grid",
      centres: concat(...grid.levels),
      layout: sizesOf(grid.levels),
      lanes: 1,
    }));
    const like = pieces.find(({ factors }) => factors === target.factors);
    if (like?.coefficient) addScaled(like.weights, multiple / like.coefficient, weights);
    else pieces.push({ ...target, coefficient: multiple, weights: weights.slice() });
  }
}
