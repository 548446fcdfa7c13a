import { makeSites, remembered, type Sites } from "../gp/sites.js";

/** What is left of some sites when their outputs are not told apart. */
export interface Places {
  /** Each value or derivative at each point once, all as output 0. */
  readonly sites: Sites;
  /** Where each of the original sites is among those. */
  readonly index: Int32Array;
}

export const placesOf: (sites: Sites) => Places = remembered((sites: Sites) => {
  const index = new Int32Array(sites.count);
  const points: number[] = [];
  const derivatives: number[] = [];
  for (let p = 0; p < sites.points.rows; p++) {
    const start = points.length;
    for (let i = sites.first[p]; i < sites.first[p + 1]; i++) {
      const known = derivatives.indexOf(sites.derivative[i], start);
      index[i] = known >= 0 ? known : points.length;
      if (known >= 0) continue;
      points.push(p);
      derivatives.push(sites.derivative[i]);
    }
  }
  return {
    index,
    sites: makeSites(sites.points, points, new Int32Array(points.length), derivatives),
  };
});
