import { AerokrigError } from "../../errors.js";
import { foreign } from "../jobs.js";
import type { Backend } from "./backend.js";
import { blasBackend } from "./blas.js";
import { BUILT_IN } from "./built-in.js";
import { agrees } from "./check.js";

/** Below this many operations, a call into a library costs more than it saves. */
const LEAST_COST = 1e5;

let chosen: Backend | undefined;

/** The system's BLAS if it has a sound and thread-safe one, and otherwise the built-in kernels. */
export function backend(): Backend {
  chosen ??= choose();
  return chosen;
}

/** The back end for so many operations. It depends on nothing else, so a result can always be repeated. */
export function backendFor(cost: number): Backend {
  return cost < LEAST_COST ? BUILT_IN : backend();
}

function choose(): Backend {
  const system = foreign();
  if (!system || system.forced === "wasm") return BUILT_IN;
  if (system.forced !== undefined && system.forced !== "blas")
    throw new AerokrigError(
      "invalid-option",
      `AEROKRIG_BACKEND must be wasm or blas, not "${system.forced}".`,
    );
  const faults: string[] = [];
  let lastResort: Backend | undefined;
  for (const [place, path] of system.paths.entries()) {
    try {
      const library = system.open(place);
      // Unasked, the built-in kernels on every core are preferred to a library on one.
      if (!library.isThreadSafe && system.forced === undefined) continue;
      const candidate = blasBackend(library, place);
      if (!agrees(candidate, BUILT_IN)) faults.push(`${path} gives wrong results`);
      else if (candidate.isThreadSafe) return candidate;
      else lastResort ??= candidate;
    } catch (error) {
      faults.push(`${path}: ${String((error as Error).message).split("\n")[0]}`);
    }
  }
  if (system.forced === undefined) return BUILT_IN;
  if (lastResort) return lastResort;
  throw new AerokrigError(
    "invalid-option",
    `AEROKRIG_BACKEND is blas, but no system BLAS works (${faults.join("; ")}). Install a threaded build of OpenBLAS and the package koffi, name a library in AEROKRIG_BLAS, or unset AEROKRIG_BACKEND.`,
  );
}
