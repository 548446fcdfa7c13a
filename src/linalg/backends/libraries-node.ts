import { createRequire } from "node:module";
import { runInThisContext } from "node:vm";
import { BINDING } from "./binding-node.js";
import type { Foreign, Libraries } from "./libraries-none.js";

const ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate";

/** Where systems keep a library that has CBLAS and LAPACK with 32-bit integers. */
function usualPaths(): string[] {
  if (process.platform === "win32") return ["libopenblas.dll", "openblas.dll"];
  if (process.platform !== "darwin")
    return ["libopenblas.so.0", "libopenblasp.so.0", "libopenblas.so"];
  return [
    ACCELERATE,
    ...["/opt/homebrew", "/usr/local"].map(
      (prefix) => `${prefix}/opt/openblas/lib/libopenblas.dylib`,
    ),
  ];
}

/** Read as the library loads. They are put back afterwards, so that the user's solvers never see them. */
const THREAD_VARIABLES = ["OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"];

function onOneThread<T>(work: () => T): T {
  const before = THREAD_VARIABLES.map((name) => process.env[name]);
  for (const name of THREAD_VARIABLES) process.env[name] = "1";
  try {
    return work();
  } finally {
    for (const [k, name] of THREAD_VARIABLES.entries()) {
      if (before[k] === undefined) delete process.env[name];
      else process.env[name] = before[k];
    }
  }
}

/** What this machine may have, and what the user asked for. */
export function systemLibraries(): Libraries {
  const { AEROKRIG_BACKEND: forced, AEROKRIG_BLAS: path } = process.env;
  const data: { from: string; paths: string[]; inUse?: number } = {
    from: import.meta.url,
    paths: path ? [path] : usualPaths(),
  };
  return {
    forced: forced || undefined,
    paths: data.paths,
    binding: { source: BINDING, data },
    bind(memory) {
      const foreign: Foreign = runInThisContext(BINDING)(memory, data, createRequire);
      return {
        ...foreign,
        open(place) {
          const library = onOneThread(() => foreign.open(place));
          if (library.isThreadSafe) data.inUse = place;
          return library;
        },
      };
    },
  };
}
