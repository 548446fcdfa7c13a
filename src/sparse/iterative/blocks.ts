import type { TrainableCovariance } from "../../gp/covariance.js";
import { type Sites, selectSites, siteBlocks } from "../../gp/sites.js";
import {
  addProduct,
  addRows,
  columns,
  copy,
  type Matrix,
  matrix,
  product,
  scope,
  zeros,
} from "../../linalg/index.js";
import type { KernelProduct } from "./system.js";

/** Sites along a block of K: few enough that it is still in the cache when it is used. */
const BLOCK = 384;

/** Products with any covariance, whose blocks on and below the diagonal are made, used and dropped. */
export function blockProduct(covariance: TrainableCovariance, sites: Sites): KernelProduct {
  const parts = Array.from(siteBlocks(sites, BLOCK), (indices) => ({
    sites: selectSites(sites, indices),
    of: (a: Matrix): Matrix => columns(a, indices[0], indices.length),
  }));
  return {
    cost: (rows) => sites.count ** 2 * (40 + 3 * sites.points.cols + 2 * rows),
    *times(rows) {
      const images = matrix(rows.rows, rows.cols);
      for (const [k, a] of parts.entries()) {
        scope(() => {
          const [own, sums] = [copy(a.of(rows)), zeros(rows.rows, a.sites.count)];
          for (const b of parts.slice(0, k + 1)) {
            scope(() => {
              const entries = covariance.between(a.sites, b.sites);
              addProduct(sums, 1, b.of(rows), entries, { transposeB: true });
              if (b !== a) addRows(b.of(images), 1, product(own, entries));
            });
          }
          addRows(a.of(images), 1, sums);
        });
        yield;
      }
      return images;
    },
    *addGradient(left, right, into) {
      for (const [k, a] of parts.entries()) {
        for (const b of parts.slice(0, k + 1)) {
          scope(() => {
            const weights = product(a.of(left), b.of(right), { transposeA: true });
            if (b !== a) addProduct(weights, 1, a.of(right), b.of(left), { transposeA: true });
            covariance.addGradient(a.sites, b.sites, weights, { parameters: into });
          });
        }
        yield;
      }
    },
  };
}
