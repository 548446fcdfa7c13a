import { type Random, take, vector } from "../linalg/index.js";
import { type Sites, selectSites, sitesOfPoints } from "./sites.js";

/**
 * Measured numbers at sites. The noise variance of site i is
 * `knownNoise[i] + noiseScale[i] · noise[noiseClass[i]]`, where `noise` belongs to the prior.
 */
export interface Observations {
  readonly sites: Sites;
  readonly values: Float64Array;
  readonly knownNoise: Float64Array;
  readonly noiseScale: Float64Array;
  readonly noiseClass: Int32Array;
}

export function selectObservations(data: Observations, indices: Int32Array): Observations {
  return {
    sites: selectSites(data.sites, indices),
    values: take(data.values, indices),
    knownNoise: take(data.knownNoise, indices),
    noiseScale: take(data.noiseScale, indices),
    noiseClass: indices.map((i) => data.noiseClass[i]),
  };
}

/** The indices, in order, of the sites of random whole points: about `size`, or all there are. */
export function sampleSites(sites: Sites, size: number, random: Random): Int32Array {
  const { rows } = sites.points;
  return sitesOfPoints(sites, random.choose(rows, Math.ceil((size * rows) / sites.count)).sort());
}

/** About `size` of the observations, as random whole points. */
export function sampleObservations(data: Observations, size: number, random: Random): Observations {
  return data.sites.count <= size
    ? data
    : selectObservations(data, sampleSites(data.sites, size, random));
}

/** Each site's noise variance. */
export function noiseVariances(data: Observations, noise: Float64Array): Float64Array {
  return vector(
    data.sites.count,
    (i) => data.knownNoise[i] + data.noiseScale[i] * noise[data.noiseClass[i]],
  );
}

/** Turns a gradient by each site's noise variance into one by the log of each class's, and adds it. */
export function addNoiseGradient(
  data: Observations,
  noise: Float64Array,
  bySite: Float64Array,
  into: Float64Array,
): void {
  for (const [i, kind] of data.noiseClass.entries())
    into[kind] += bySite[i] * data.noiseScale[i] * noise[kind];
}
