import type { Memory } from "../heap.js";

/** A loaded system library. */
export interface Library {
  readonly name: string;
  /** Whether two threads may call it at once. If not, only the process's main thread can open it. */
  readonly isThreadSafe: boolean;
  /** The address at which the kernels' memory starts. */
  readonly base: number;
}

/** One thread's way into system libraries. */
export interface Foreign {
  /** Loads the library at a place in `paths`, or throws. */
  open(place: number): Library;
  /** A kernel that makes one call from a table of them. */
  foreignTask(...args: number[]): void;
}

export interface Libraries {
  /** The back end that the environment asks for. */
  readonly forced?: string;
  readonly paths: readonly string[];
  /** For other threads: the text of a function of the memory, `data` and `createRequire`, which gives a {@link Foreign}. */
  readonly binding: { readonly source: string; readonly data: unknown };
  bind(memory: Memory): Foreign;
}

/** Outside Node there are none. */
export function systemLibraries(): Libraries | undefined {
  return undefined;
}
