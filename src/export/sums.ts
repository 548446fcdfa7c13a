import { WithDerivatives } from "../gek/derivatives.js";
import type { Covariance, KernelSum } from "../gp/covariance.js";
import type { Sites } from "../gp/sites.js";
import { addScaled, concat, range, takeRows } from "../linalg/index.js";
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
    describe: () => Pick<Sum, "kind" | "centres" | "layout" | "lanes" | "features">,
  ): KernelPiece[] {
    const own = entryOf(this.#known, covariance, () => new Map<object, Growing>());
    return entryOf(own, where, () => {
      const sum = { ...describe(), ...kernelOf(covariance), pieces: [] };
      this.all.push(sum);
      return sum;
    }).pieces;
  }

  /** Adds `multiple` times a sum of one stationary kernel. Coupled outputs add theirs up in so many `lanes`. */
  addKernels(
    target: Target,
    multiple: number,
    { covariance, sites, weights }: KernelSum,
    { features, lanes }: Partial<Pick<Sum, "features" | "lanes">>,
  ): void {
    const isProduct = covariance instanceof ProductCovariance;
    const kind = isProduct ? "product" : lanes || sites.hasDerivatives ? "sites" : "radial";
    const pieces = this.#piecesOf(covariance, sites, () => ({
      kind,
      features,
      lanes: lanes ?? { product: 1, sites: 4, radial: 2 }[kind],
      ...placed(kind, sites),
    }));
    pieces.push({
      ...target,
      coefficient: multiple * (isProduct ? covariance.variance : 1),
      weights,
    });
  }

  /** A grid's weights are many, so those of one target are merged. */
  addCells(target: Target, multiple: number, { covariance, grid, weights }: CellSum): void {
    const pieces = this.#piecesOf(covariance, grid, () => ({
      kind: "grid",
      centres: concat(...grid.levels),
      layout: sizesOf(grid.levels),
      lanes: 1,
    }));
    const like = pieces.find(
      ({ output, factors }) => output === target.output && factors === target.factors,
    );
    if (like?.coefficient) addScaled(like.weights, multiple / like.coefficient, weights);
    else pieces.push({ ...target, coefficient: multiple, weights: weights.slice() });
  }
}
