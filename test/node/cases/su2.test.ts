import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { readTable } from "../../../src/node/index.js";
import { lines, readTree, su2Config, su2Flow, su2History, towards } from "./campaigns.js";

const near = (values, digits = 8) => values.map((value) => expect.closeTo(value, digits));
const stalled = (k) => -Math.min(k / 15, 4);
/** Drag gains CL, and lift loses CD, for each radian by which the wind turns. */
const TURNING = { CD: (0.5 * Math.PI) / 180, CL: (-0.02 * Math.PI) / 180 };
const SHAPE = { DV_KIND: "HICKS_HENNE, HICKS_HENNE", DV_VALUE: "0.001, -2e-3" };

const adjointHistory = (aoa, mach, rows = 121) =>
  `"Inner_Iter","rms[A_Rho]","Sens_Geo","Sens_AoA","Sens_Mach"\n${lines(rows, (k) => [k, -k / 15, 0, towards(aoa)(k), towards(mach)(k)])}`;
const adjointConfig = (objective, more = {}) =>
  su2Config({
    ...SHAPE,
    MATH_PROBLEM: "DISCRETE_ADJOINT",
    OBJECTIVE_FUNCTION: objective,
    CONV_FILENAME: `adjoint_${objective}`,
    GRAD_OBJFUNC_FILENAME: `${objective}.txt`,
    ...more,
  });
const withAdjoints = (more = {}) => ({
  ...su2Flow(SHAPE),
  "drag.cfg": adjointConfig("DRAG"),
  "adjoint_DRAG.csv": adjointHistory(0.01, 0.2),
  "DRAG.txt": "DRAG gradient \n0.5\n-1.5\n",
  "lift.cfg": adjointConfig("LIFT"),
  "adjoint_LIFT.csv": adjointHistory(0.15, 0.9),
  "LIFT.txt": "LIFT gradient \n3\n4\n",
  ...more,
});
/** Differs from the others in every input, so that each is a column. */
const OTHER = su2Flow({ MACH_NUMBER: 0.8, AOA: 2, DV_VALUE: "0, 0" });

test("a row for each case has the settings that vary, the last coefficients and each objective's derivatives", async () => {
  const { table, columns, column, warnings } = await readTree({
    run10: OTHER,
    run2: withAdjoints(),
  });
  const inputs = ["MACH_NUMBER", "AOA", "DV_VALUE_1", "DV_VALUE_2"];
  const slopes = ["CD", "CL"].flatMap((of) => inputs.map((along) => `d${of}/d${along}`));
  expect(Object.keys(table)).toEqual(["case", ...inputs, "CD", "CL", ...slopes]);
  expect(columns.labels("case")).toEqual(["run2", "run10"]);
  expect([...inputs, "CD", "CL"].map((name) => column(name)[0])).toEqual(
    near([0.7, 1, 0.001, -0.002, 0.02, 0.5]),
  );
  expect(slopes.map((name) => column(name)[0])).toEqual(
    near([0.2, 0.01 + TURNING.CD, 0.5, -1.5, 0.9, 0.15 + TURNING.CL, 3, 4]),
  );
  expect([column("dCD/dAOA")[1], warnings]).toEqual([Number.NaN, []]);
});

test("the steps may stand in folders of their own, in Tecplot's format, with the shape in the step that made the mesh", async () => {
  const design = (shape, CD) => ({
    "DEFORM/config.cfg": su2Config({ DV_VALUE: shape, MESH_OUT_FILENAME: "moved.su2" }),
    "DIRECT/config.cfg": su2Config({
      DV_VALUE: 0,
      MESH_FILENAME: "moved.su2",
      TABULAR_FORMAT: "TECPLOT",
      CONV_FILENAME: "direct",
    }),
    "DIRECT/direct.dat": `VARIABLES = \\\n${su2History({ CD: towards(CD) })}`,
  });
  const { column } = await readTree({ a: design(0.1, 0.03), b: design(0.2, 0.04) });
  expect([column("DV_VALUE_1"), column("CD")]).toEqual([[0.1, 0.2], near([0.03, 0.04])]);
});

test("the designs of SU2's optimiser have their gradients in tables, and no second copy of DV_VALUE", async () => {
  const design = (shape) => ({
    DIRECT: su2Flow({ DV_VALUE: shape, DV_VALUE_NEW: shape, DV_VALUE_OLD: shape }),
    ADJOINT_DRAG: {
      "config_CFD_AD.cfg": adjointConfig("DRAG", { GRAD_OBJFUNC_FILENAME: "of_grad.dat" }),
      "adjoint_DRAG.csv": adjointHistory(0.01, 0.2),
      "of_grad_cd.csv":
        '"VARIABLE" , "GRADIENT" , "FINDIFF_STEP"\n0 , 0.05 , 0.001\n1 , -0.06 , 0.001\n',
    },
  });
  const { table, column } = await readTree({ DSN_001: design("0, 0"), DSN_002: design("1, 2") });
  expect(Object.keys(table).filter((name) => name.startsWith("DV_"))).toEqual([
    "DV_VALUE_1",
    "DV_VALUE_2",
  ]);
  expect(column("dCD/dDV_VALUE_2")).toEqual([-0.06, -0.06]);
});

describe("a failed run keeps its settings, has no results, and is named with the reason", () => {
  const atLimit = (history) => su2Flow({ AOA: 3 }, { rows: 400, residual: stalled, ...history });
  const wave = (k) => Math.sin(k / 3);
  test.each([
    ["not started", { "flow.cfg": su2Config({ AOA: 3 }) }, /not started.*flow\.cfg/],
    ["empty", su2Flow({ AOA: 3 }, { rows: 0 }), /history\.csv has no row/],
    [
      "stopped",
      su2Flow({ AOA: 3 }, { rows: 100 }),
      /still running.*100 of 400.*-6\.6, short of -8/,
    ],
    [
      "cut within a line",
      { "flow.cfg": su2Config({ AOA: 3 }), "history.csv": su2History().slice(0, -9) },
      /still running.*120 of 400/,
    ],
    ["NaN", su2Flow({ AOA: 3 }, { CD: (k) => (k < 50 ? 1 : "nan") }), /diverged.*CD = NaN/],
    ["drifting", atLimit({ CL: (k) => 0.5 + k / 1e4 }), /did not converge: CL still moves/],
    ["drifting in a cycle", atLimit({ CL: (k) => k / 1e3 + 0.01 * wave(k) }), /did not converge/],
    ["stuck", atLimit({ residual: () => -1 }), /did not converge: rms\[Rho\] went from -1 to -1/],
    ["growing", atLimit({ CL: (k) => 0.5 + 1e-3 * 1.01 ** k * wave(k) }), /did not converge/],
    ["dying away", atLimit({ CL: (k) => 0.5 + 0.99 ** k * wave(k) }), /did not converge/],
    ["one slow swing", atLimit({ CL: (k) => 0.5 + 0.1 * wave(k / 10) }), /did not converge/],
    [
      "overwritten",
      { "flow.cfg": su2Config({ AOA: 3 }), "history.csv": adjointHistory(1, 1) },
      /adjoint has written over history\.csv/,
    ],
  ])("%s", async (_, bad, reason) => {
    const { column, warnings } = await readTree({ bad, good: su2Flow() });
    expect([column("AOA"), column("CD")]).toEqual([
      [3, 1],
      [Number.NaN, expect.closeTo(0.02, 8)],
    ]);
    expect(warnings).toEqual([expect.stringMatching(/^bad failed: /)]);
    expect(warnings[0]).toMatch(reason);
  });
});

test.each([
  [
    "a coefficient's change",
    { CONV_FIELD: "DRAG", CONV_CAUCHY_ELEMS: 20, CONV_CAUCHY_EPS: 1e-6 },
    100,
  ],
  ["a relative residual", { CONV_FIELD: "REL_RMS_DENSITY", CONV_RESIDUAL_MINVAL: -6 }, 91],
])("a run may converge by %s", async (_, criterion, rows) => {
  const run = (count) => su2Flow(criterion, { rows: count, residual: (k) => -1 - k / 15 });
  const { column } = await readTree({ done: run(rows), early: run(40) });
  expect(column("CL")).toEqual([expect.closeTo(0.5, 6), Number.NaN]);
});

test("steady coefficients count at the limit of iterations, with a note, even if one creeps near zero", async () => {
  const history = { rows: 400, residual: stalled, CL: (k) => 1e-7 / (k + 1) };
  const { column, warnings } = await readTree({ a: su2Flow({}, history) });
  expect(column("CD")).toEqual(near([0.02]));
  expect(warnings).toEqual([expect.stringMatching(/^a: .*criteria.*steady/)]);
});

test.each([400, 30_000])(
  "a limit cycle of %i rows gives its mean, and its amplitude over √2 as _sd",
  async (rows) => {
    const phase = (k) => (2 * Math.PI * k) / (rows / 11.3);
    const history = {
      rows,
      residual: stalled,
      CL: (k) => towards(0.5)(k) + 0.04 * Math.sin(phase(k)),
      CD: (k) => towards(0.02)(k) + 0.002 * Math.cos(2 * phase(k)),
    };
    const { column, warnings } = await readTree({ a: su2Flow({ ITER: rows }, history), b: OTHER });
    expect(["CL", "CL_sd"].map((name) => column(name)[0])).toEqual(
      near([0.5, 0.04 / Math.SQRT2], 3),
    );
    expect(["CD", "CD_sd"].map((name) => column(name)[0])).toEqual(
      near([0.02, 0.002 / Math.SQRT2], 4),
    );
    expect([column("CD_sd")[1], warnings]).toEqual([
      Number.NaN,
      [expect.stringMatching(/^a: .*limit cycle/)],
    ]);
  },
);

test("a history without residuals is judged by its coefficients, and a whole last line needs no ending", async () => {
  const bare = (rows) => ({
    "flow.cfg": su2Config(),
    "history.csv": `Inner_Iter,CL\n${lines(rows, (k) => [k, towards(0.5)(k)])}`,
  });
  const unended = { ...su2Flow(), "history.csv": su2History().trimEnd() };
  const { column } = await readTree({ a: bare(100), b: bare(20), c: unended });
  expect(column("CL")).toEqual([expect.closeTo(0.5, 8), Number.NaN, expect.closeTo(0.5, 8)]);
});

test("a slow drift is seen in a history that is flat over its last rows", async () => {
  const history = { rows: 30_000, residual: stalled, CL: (k) => 0.5 + k / 1e6 };
  const { warnings } = await readTree({ a: su2Flow({ ITER: 30_000 }, history), b: OTHER });
  expect(warnings).toEqual([expect.stringMatching(/^a failed: it did not converge: CL/)]);
});

test("an unsteady run is averaged over the ends of its time steps, across a restart", async () => {
  const part = (from, steps) =>
    `"Time_Iter","Inner_Iter","rms[Rho]","CL"\n${lines(3 * steps, (k) => {
      const [step, inner] = [from + Math.floor(k / 3), k % 3];
      return [step, inner, -9, 0.5 + 0.1 * Math.sin((Math.PI * step) / 10) + (inner < 2 ? 1 : 0)];
    })}`;
  const config = su2Config({ TIME_DOMAIN: "YES", TIME_ITER: 300, TIME_STEP: 0.001 });
  const { column, warnings } = await readTree({
    done: { "flow.cfg": config, "history.csv": part(0, 290), "history_00280.csv": part(280, 20) },
    running: { "flow.cfg": config, "history.csv": part(0, 290) },
  });
  expect([column("CL")[0], column("CL_sd")[0]]).toEqual(near([0.5, 0.1 / Math.SQRT2], 2));
  expect(warnings[0]).toMatch(/^running failed: .*step 290 of 300/);
});

describe("derivatives that cannot be trusted are left out, and the rest of the case is kept", () => {
  test.each([
    [
      "unconverged",
      { "adjoint_DRAG.csv": adjointHistory(1, 1, 30) },
      0,
      /adjoint crashed or is still running/,
    ],
    ["another incidence", { "drag.cfg": adjointConfig("DRAG", { AOA: 5 }) }, 0, /differ in AOA/],
    [
      "a sum",
      { "drag.cfg": adjointConfig("DRAG", { OBJECTIVE_FUNCTION: "DRAG, MOMENT_Z" }) },
      0,
      /DRAG \+ MOMENT_Z/,
    ],
    [
      "another objective's file",
      { "DRAG.txt": "LIFT gradient\n3\n4\n" },
      1,
      /holds the gradient of LIFT/,
    ],
    ["a short file", { "DRAG.txt": "DRAG gradient\n3\n" }, 1, /has 1 number.*DV_VALUE has 2/],
    ["no projection", { "DRAG.txt": undefined }, 1, /not written DRAG\.txt/],
  ])("%s", async (_, change, keepsIncidence, reason) => {
    const { column, warnings } = await readTree({
      a: withAdjoints(change),
      b: withAdjoints(),
      c: OTHER,
    });
    const has = (name) => Number(Number.isFinite(column(name)[0]));
    expect(["CD", "dCL/dDV_VALUE_1", "dCD/dAOA", "dCD/dDV_VALUE_1"].map(has)).toEqual([
      1,
      1,
      keepsIncidence,
      0,
    ]);
    expect(warnings).toEqual([expect.stringMatching(reason)]);
  });

  test("two objectives that write one history", async () => {
    const shared = adjointConfig("LIFT", { CONV_FILENAME: "adjoint_DRAG" });
    const { table, warnings } = await readTree({
      a: withAdjoints({ "lift.cfg": shared }),
      c: OTHER,
    });
    expect(Object.keys(table).filter((name) => name.includes("/"))).toEqual([]);
    expect(warnings).toEqual(Array(2).fill(expect.stringMatching(/its own CONV_FILENAME/)));
  });
});

test("an objective's weight is divided out", async () => {
  const weighted = { "drag.cfg": adjointConfig("DRAG", { OBJECTIVE_WEIGHT: 10 }) };
  const { column } = await readTree({ a: withAdjoints(weighted) });
  expect([...column("dCD/dAOA"), ...column("dCD/dDV_VALUE_1")]).toEqual(
    near([0.001 + TURNING.CD, 0.05]),
  );
});

test("at a fixed lift, the incidence that the run started from is no column", async () => {
  const run = (AOA, TARGET_CL) => su2Flow({ FIXED_CL_MODE: "YES", AOA, TARGET_CL });
  const { columns, warnings } = await readTree({ a: run(1, 0.4), b: run(2, 0.5) });
  expect(warnings).toEqual([expect.stringMatching(/^a failed: .*TARGET_CL of 0\.4/)]);
  expect([columns.has("AOA"), columns.has("TARGET_CL")]).toEqual([false, true]);
});

test("a relaxed deformation scales the shape derivatives, and a continuous adjoint needs no turning of the axes", async () => {
  const { column } = await readTree({
    a: withAdjoints({
      ...su2Flow({ ...SHAPE, OPT_RELAX_FACTOR: 2 }),
      "drag.cfg": adjointConfig("DRAG", { MATH_PROBLEM: "CONTINUOUS_ADJOINT" }),
    }),
  });
  expect([...column("dCD/dAOA"), ...column("dCL/dDV_VALUE_1")]).toEqual(near([0.01, 6]));
});

test("with sideslip, the axes' turning is that of a force which is fixed in the body", async () => {
  const [force, beta] = [[0.01, 0.07, 0.5], 20];
  const windAxes = (alpha) => {
    const [a, b] = [alpha, beta].map((degrees) => (degrees * Math.PI) / 180);
    const along = force[0] * Math.cos(a) + force[2] * Math.sin(a);
    const CD = along * Math.cos(b) + force[1] * Math.sin(b);
    return {
      CD,
      CL: force[2] * Math.cos(a) - force[0] * Math.sin(a),
      CSF: force[1] * Math.cos(b) - along * Math.sin(b),
    };
  };
  const a = {
    "flow.cfg": su2Config({ SIDESLIP_ANGLE: beta }),
    "history.csv": `Inner_Iter,rms[Rho],CD,CL,CSF\n9,-9,${Object.values(windAxes(1))}\n`,
  };
  for (const objective of ["DRAG", "LIFT", "SIDEFORCE", "EFFICIENCY"]) {
    a[`${objective}.cfg`] = adjointConfig(objective, { SIDESLIP_ANGLE: beta });
    a[`adjoint_${objective}.csv`] = adjointHistory(0, 0);
  }
  const { column } = await readTree({ a });
  const [up, down] = [1.001, 0.999].map(windAxes).map((own) => ({ ...own, CEff: own.CL / own.CD }));
  for (const name of Object.keys(up))
    expect(column(`d${name}/dAOA`)[0], name).toBeCloseTo((up[name] - down[name]) / 0.002, 5);
});

test.each([
  [{ INIT_OPTION: "REYNOLDS" }, false],
  [{ INIT_OPTION: "TD_CONDITIONS" }, true],
])("a viscous flow with %j has a derivative along the Mach number: %s", async (options, has) => {
  const a = withAdjoints(su2Flow({ ...SHAPE, SOLVER: "RANS", ...options }));
  const { columns, warnings } = await readTree({ a });
  expect([columns.has("dCD/dMACH_NUMBER"), columns.has("dCD/dAOA")]).toEqual([has, true]);
  expect(warnings).toEqual(has ? [] : [expect.stringMatching(/Sens_Mach is left out/)]);
});

const SAMPLES = fileURLToPath(new URL("../../../../shared/data/su2-cases", import.meta.url));

test("cases as SU2 8.5 wrote them give the numbers in their files", async ({ skip }) => {
  skip(!existsSync(SAMPLES), "../shared/data is absent");
  const table = await readTable(SAMPLES, { onWarning: expect.unreachable });
  const names = [
    "MACH_NUMBER",
    "DV_VALUE_6",
    "CD",
    "dCD/dAOA",
    "dCD/dMACH_NUMBER",
    "dCD/dDV_VALUE_4",
  ];
  expect(names.map((name) => table[name][0])).toEqual([
    0.7512,
    -0.00073,
    0.00596639648,
    expect.closeTo(0.005593721178 + (0.3927426452 * Math.PI) / 180, 12),
    0.4311623738,
    1.17233,
  ]);
});
