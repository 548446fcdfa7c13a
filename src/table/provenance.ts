/** The first cell of a column that could not be read. */
export interface Fault {
  readonly row: number;
  /** What is wrong and how to mend it, as whole sentences. */
  readonly cause: string;
}

/** Where a column came from. */
export interface Provenance {
  readonly file: string;
  /** The line, from 1, on which each row starts. The columns of one file share this array. */
  readonly lines: ArrayLike<number>;
  readonly fault?: Fault;
}

/** Keyed by the column's array, so that it survives `{ ...table }` and a change of name. */
export const provenance: WeakMap<object, Provenance> = new WeakMap();
