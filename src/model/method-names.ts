// biome-ignore format: a family a line
export const METHODS = [
  "exact", "subset",
  "nystrom", "sor", "dtc", "fitc", "pitc", "vfe", "pep",
  "svgp", "decoupled",
  "ssgp", "rvm",
  "cg", "kronecker", "toeplitz", "ski",
  "compact",
  "local", "neighbours", "moe", "poe", "gpoe", "bcm", "rbcm",
] as const;
/** A method of inference. */
export type Method = (typeof METHODS)[number];
