import type { Su2Config } from "./su2-config.js";

// What Sens_AoA and Sens_Mach in an adjoint's history are, as finite differences of SU2 8.5 show.

const RADIANS = Math.PI / 180;

/** The flow that an adjoint belongs to. */
export interface Flow {
  readonly config: Su2Config;
  /** Its final coefficients. */
  readonly values: ReadonlyMap<string, number>;
}

/**
 * What a discrete adjoint's Sens_AoA lacks, per degree. It is taken with the directions of lift and
 * drag held, yet those turn with the wind. NaN if the flow's history lacks a coefficient that it needs.
 */
export function turningOfAxes(coefficient: string, { config, values }: Flow): number {
  const sideslip = RADIANS * config.number("SIDESLIP_ANGLE", 0);
  const [drag, lift, side] = ["CD", "CL", "CSF"].map((name) => values.get(name) ?? Number.NaN);
  const ofDrag = lift * Math.cos(sideslip);
  const ofLift = -drag * Math.cos(sideslip) + (sideslip === 0 ? 0 : side * Math.sin(sideslip));
  const perRadian: Readonly<Record<string, number>> = {
    CD: ofDrag,
    CL: ofLift,
    CSF: -lift * Math.sin(sideslip),
    CEff: (ofLift * drag - lift * ofDrag) / drag ** 2,
  };
  return RADIANS * (perRadian[coefficient] ?? 0);
}

/**
 * Whether Sens_Mach is the derivative along MACH_NUMBER. It holds density and viscosity, so in a
 * viscous flow the Reynolds number grows with it. A run that is given REYNOLDS_NUMBER holds that instead.
 */
export function hasMachDerivative({ config }: Flow): boolean {
  return solverOf(config) === "EULER" || config.words("INIT_OPTION")[0] === "TD_CONDITIONS";
}

/** Other solvers set their free stream by other options than MACH_NUMBER and AOA. */
export function isCompressible({ config }: Flow): boolean {
  return ["EULER", "NAVIER_STOKES", "RANS"].includes(solverOf(config));
}

const solverOf = (config: Su2Config): string =>
  config.words("SOLVER", config.text("PHYSICAL_PROBLEM"))[0];
