/** SU2's configuration files for one design: the flow's, and an adjoint's for each objective. */

/** A value for each of {@link VARIABLES}. */
export type Design = Readonly<Record<string, number>>;

export const OBJECTIVES = ["DRAG", "LIFT"] as const;
export type Objective = (typeof OBJECTIVES)[number];

/** The mesh of a case. SU2_DEF deforms it in place. */
export const MESH_FILE = "mesh.su2";

/** Hicks–Henne bumps, on the lower surface (0) and then the upper (1), by where they peak. */
const BUMPS = [0, 1].flatMap((surface) =>
  [0.1, 0.25, 0.4, 0.55, 0.7, 0.85].map((peak) => ({ surface, peak })),
);

/** The bumps' heights over the chord, under the names that aerokrig gives their columns. */
export const SHAPE_VARIABLES = BUMPS.map((_, index) => `DV_VALUE_${index + 1}`);

/** The least and greatest value of each input. AOA is in degrees. */
export const VARIABLES: Readonly<Record<string, readonly [number, number]>> = {
  MACH_NUMBER: [0.7, 0.78],
  AOA: [0.5, 2.5],
  ...Object.fromEntries(SHAPE_VARIABLES.map((name) => [name, [-0.003, 0.003]])),
};

type Settings = Readonly<Record<string, string | number>>;

/** For SU2_DEF and SU2_CFD. */
export function flowConfig(design: Design): string {
  return configText({
    MATH_PROBLEM: "DIRECT",
    ...sharedSettings(design),
    CONV_RESIDUAL_MINVAL: -10,
    CONV_FILENAME: "history",
    HISTORY_OUTPUT: "( ITER, RMS_RES, AERO_COEFF )",
  });
}

/** For SU2_CFD_AD and SU2_DOT_AD. */
export function adjointConfig(design: Design, objective: Objective): string {
  const name = objective.toLowerCase();
  return configText({
    MATH_PROBLEM: "DISCRETE_ADJOINT",
    ...sharedSettings(design),
    OBJECTIVE_FUNCTION: objective,
    CONV_RESIDUAL_MINVAL: -8,
    CONV_FILENAME: `history_${name}`,
    HISTORY_OUTPUT: "( ITER, RMS_RES, SENSITIVITY )",
    GRAD_OBJFUNC_FILENAME: `gradient_${name}.dat`,
    SOLUTION_ADJ_FILENAME: "restart_adj",
    RESTART_ADJ_FILENAME: "restart_adj",
  });
}

function sharedSettings(design: Design): Settings {
  return {
    SOLVER: "EULER",
    MACH_NUMBER: design.MACH_NUMBER,
    AOA: design.AOA,
    REF_DIMENSIONALIZATION: "FREESTREAM_PRESS_EQ_ONE",
    REF_AREA: 1,
    REF_ORIGIN_MOMENT_X: 0.25,
    REF_ORIGIN_MOMENT_Y: 0,
    REF_ORIGIN_MOMENT_Z: 0,

    MARKER_EULER: "( airfoil )",
    MARKER_FAR: "( farfield )",
    MARKER_MONITORING: "( airfoil )",
    MARKER_PLOTTING: "( airfoil )",

    DV_KIND: BUMPS.map(() => "HICKS_HENNE").join(", "),
    DV_MARKER: "( airfoil )",
    DV_PARAM: BUMPS.map(({ surface, peak }) => `( ${surface}, ${peak} )`).join("; "),
    DV_VALUE: SHAPE_VARIABLES.map((name) => design[name]).join(", "),

    CONV_NUM_METHOD_FLOW: "JST",
    CFL_NUMBER: 100,
    LINEAR_SOLVER_PREC: "ILU",
    LINEAR_SOLVER_ITER: 10,
    ITER: 2000,

    MESH_FILENAME: MESH_FILE,
    MESH_OUT_FILENAME: MESH_FILE,
    SOLUTION_FILENAME: "restart_flow",
    RESTART_FILENAME: "restart_flow",
    OUTPUT_FILES: "( RESTART )",
    TABULAR_FORMAT: "CSV",
  };
}

function configText(settings: Settings): string {
  return Object.entries(settings)
    .map(([name, value]) => `${name}= ${value}\n`)
    .join("");
}
