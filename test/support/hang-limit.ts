/** Milliseconds after which a test is taken to have hung. It is far more than a busy machine needs. */
export const HANG_LIMIT = 900_000;
