import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { type Design, OBJECTIVES, SHAPE_VARIABLES } from "../../../examples/transonic/config.js";
import { missingPrograms, runCase } from "../../../examples/transonic/su2.js";
import type { Table } from "../../../src/index.js";
import { readTable } from "../../../src/node/index.js";
import { needs } from "../../support/programs.js";

const mesh = { around: 32, outward: 16 };
/**
 * A strong shock gives enough drag for the turning of the wind axes to show in dCL/dAOA too. The
 * bumps' heights are negative, zero and positive in turn.
 */
const CENTRE: Design = {
  MACH_NUMBER: 0.8,
  AOA: 3,
  ...Object.fromEntries(SHAPE_VARIABLES.map((name, index) => [name, 0.001 * ((index % 3) - 1)])),
};
/** The bumps are two from each surface, with the first and the last among them. */
const STEPS = {
  MACH_NUMBER: 1e-4,
  AOA: 1e-3,
  DV_VALUE_1: 1e-5,
  DV_VALUE_5: 1e-5,
  DV_VALUE_9: 1e-5,
  DV_VALUE_12: 1e-5,
};
/**
 * As shares of each derivative. SU2_DOT_AD linearises the mesh's motion about the deformed mesh,
 * and SU2_DEF about the original, so a shape derivative is exact only where every bump is flat.
 */
const TOLERANCES = { flow: 1e-4, shape: 5e-3 };

const folder = mkdtempSync(join(tmpdir(), "aerokrig-su2-"));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

/** Row 0 is the centre, with its adjoints. A step down and a step up follow for each input. */
async function solveAndRead(): Promise<Table> {
  const neighbours = Object.entries(STEPS).flatMap(([input, step]) =>
    [-step, step].map((by) => ({ ...CENTRE, [input]: CENTRE[input] + by })),
  );
  for (const [row, design] of [CENTRE, ...neighbours].entries()) {
    const objectives = row === 0 ? OBJECTIVES : [];
    await runCase(join(folder, `case_${row}`), { design, mesh, objectives });
  }
  return readTable(folder);
}

let solved: Promise<Table> | undefined;

function cases(context): Promise<Table> {
  needs(context, missingPrograms().length === 0, "SU2");
  solved ??= solveAndRead();
  return solved;
}

describe("a folder of cases that SU2 has just solved", () => {
  test("has a converged row for each case, with its settings", async (context) => {
    const table = await cases(context);
    expect(Array.from(table.CD).filter(Number.isFinite)).toHaveLength(
      1 + 2 * Object.keys(STEPS).length,
    );
    for (const input of Object.keys(STEPS)) expect(table[input][0]).toBe(CENTRE[input]);
  });

  const derivatives = ["CD", "CL"].flatMap((output) =>
    Object.keys(STEPS).map((input, index) => ({ output, input, down: 1 + 2 * index })),
  );
  for (const { output, input, down } of derivatives) {
    test(`has the d${output}/d${input} of central differences`, async (context) => {
      const table = await cases(context);
      const slope = (table[output][down + 1] - table[output][down]) / (2 * STEPS[input]);
      const ratio = table[`d${output}/d${input}`][0] / slope;
      const kind = SHAPE_VARIABLES.includes(input) ? "shape" : "flow";
      expect(Math.abs(ratio - 1)).toBeLessThan(TOLERANCES[kind]);
    });
  }
});
