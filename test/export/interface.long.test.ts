import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { exportModel, fit, type Model } from "../../src/index.js";
import { readTable } from "../../src/node/index.js";
import { latinHypercube, tabulate, waves } from "../support/functions.js";
import { hasProgram, needs } from "../support/programs.js";
import { expectClose } from "../support/tolerance.js";
import {
  fromC,
  fromPython,
  hasModule,
  largestGap,
  PYTHON,
  pointsFor,
  STRICT,
  savedModel,
  Workshop,
} from "./support.js";

const workshop = new Workshop();
const has = { numpy: hasModule("numpy"), openmdao: hasModule("openmdao"), cc: hasProgram("cc") };
const QUICK = { kernel: "matern52", coupling: "independent", threads: 1 } as const;

/** Inputs x0 and x1, the second on a log scale, and outputs y and z with a trend that needs x0 > −1. */
let plain: Model;
/** Its columns have names that would end a string or a comment, or that are code. */
let awkward: Model;
const AWKWARD = {
  inputs: ['a"""b\'', "line\nbreak\r", "??/", "α (°) 𝛼\u2028", "lambda", "C:\\N{x}\\"],
  outputs: ["*/ int x; /*", "a b", "a.b", "a_b", "2", "%s{0}$&", "NAN", "é".repeat(2100)],
};

beforeAll(async () => {
  const table = tabulate(latinHypercube(20, 2, 0), { y: waves, z: ([a, b]) => a * b });
  plain = await fit(table, {
    ...QUICK,
    inputs: ["x0", "x1"],
    outputs: ["y", "z"],
    log: ["x1"],
    trend: ["1", "sqrt(1 + x0)"],
    fixed: { variance: 1, lengthScales: { x0: 0.5, x1: 0.5 } },
    noise: 0.01,
  });
  workshop.write("plain.py", exportModel(plain, { to: "python" }));
  workshop.write("plain.c", exportModel(plain, { to: "c" }));

  const points = latinHypercube(12, AWKWARD.inputs.length, 0);
  const columns = Object.fromEntries([
    ...AWKWARD.inputs.map((name, axis) => [name, points.map((x) => x[axis])]),
    ...AWKWARD.outputs.map((name, k) => [name, points.map((x) => waves(x) + k * x[k % 6])]),
  ]);
  const trend = ["1", 'lambda ^ 2 # */ """ import os'];
  awkward = await fit(columns, { ...QUICK, ...AWKWARD, trend, fixed: { variance: 1 } });
});

describe("names and formulas stay data", () => {
  test.each(["python", "c"] as const)("the %s is printable ASCII, with no formula's text", (to) => {
    const text = exportModel(awkward, { to });
    expect(text).toMatch(/^[ -~\n]*$/);
    expect(text).not.toContain("import os");
  });

  test("Python takes and gives the very names", (context) => {
    needs(context, has.numpy, "NumPy");
    expect([awkward.inputs, awkward.outputs]).toEqual([AWKWARD.inputs, AWKWARD.outputs]);
    expect(largestGap(awkward, fromPython(workshop, [awkward])[0])).toBeLessThan(1e-8);
  });

  test("C holds the very names", (context) => {
    needs(context, has.cc, "a C compiler");
    expect(largestGap(awkward, fromC(workshop, [awkward])[0])).toBeLessThan(1e-8);
    workshop.write(
      "names.c",
      `#include <stdio.h>
#include "model0.c"
int main(void) {
  for (int a = 0; a < model0_input_count; a++) printf("%s|", model0_input_names[a]);
  for (int j = 0; j < model0_output_count; j++) printf("%s|", model0_output_names[j]);
}
`,
    );
    workshop.run("cc", [...STRICT, "names.c", "-lm", "-o", "names"]);
    const names = [...AWKWARD.inputs, ...AWKWARD.outputs];
    expect(workshop.run("./names", [])).toBe(`${names.join("|")}|`);
  });
});

describe("Python", () => {
  test("takes numbers and arrays of any shape, and names each fault", (context) => {
    needs(context, has.numpy, "NumPy");
    const { one, grid, none, faults } = workshop.python(`import numpy as np, plain
def fault(points):
    try:
        plain.predict(points)
    except Exception as error:
        return f"{type(error).__name__}: {error}"
result = {
    "one": float(plain.predict({"x0": 0.3, "x1": 0.5, "other": "text"})["y"]),
    "grid": plain.gradient({"x0": np.full((2, 3), 0.3), "x1": 0.5})["dy/dx1"],
    "none": plain.predict({"x0": [], "x1": []})["y"],
    "faults": [fault(points) for points in [
        {"x0": 1}, [1, 2], {"x0": ["a"], "x1": 1}, {"x0": [1, None], "x1": 1}, {"x0": 1, "x1": [1, 0]},
        {"x0": [1, 2], "x1": [1, 2, 3]}, {"x0": 1j, "x1": 1}, {"x0": [0, -2], "x1": 1},
    ]],
}`);
    const expected = plain.at({ x0: 0.3, x1: 0.5 }, { gradients: true });
    expectClose(one, expected.y, 1e-10);
    expect(grid).toEqual(Array(2).fill(Array(3).fill(expect.closeTo(expected["dy/dx1"], 9))));
    expect(none).toEqual([]);
    expect(faults).toEqual(
      [
        /KeyError: .*no column 'x1'\. Give all of \('x0', 'x1'\)/,
        /TypeError: The points must be a dict/,
        /ValueError: Column 'x0' must hold numbers/,
        /ValueError: Column 'x0', row 1: nan is not a finite number/,
        /ValueError: Column 'x1', row 1: 0.0 is not a finite number above 0/,
        /ValueError: The columns must have one shape/,
        /TypeError: Column 'x0' is complex/,
        /ValueError: Row 1: the prediction is not finite/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
  });

  test("works through many points in bounded memory, without OpenMDAO", (context) => {
    needs(context, has.numpy, "NumPy");
    const { last, peak, message } = workshop.python(`sys.modules["openmdao"] = None
import tracemalloc, numpy as np, plain
points = {"x0": np.linspace(0, 1, 100_000), "x1": 0.5}
tracemalloc.start()
result = {"last": plain.predict(points)["z"][-1], "peak": tracemalloc.get_traced_memory()[1]}
try:
    plain.openmdao_component()
except ImportError as error:
    result["message"] = str(error)`);
    expectClose(last, plain.at({ x0: 1, x1: 0.5 }).z, 1e-10);
    // One array of all the points against the 20 rows would take 16 MB.
    expect(peak).toBeLessThan(10e6);
    expect(message).toMatch(/pip install openmdao/);
  });
});

describe("OpenMDAO", () => {
  test("the component maps awkward names, and its partials match finite differences", (context) => {
    needs(context, has.openmdao, "OpenMDAO");
    workshop.write("awkward.py", exportModel(awkward, { to: "python" }));
    const points = pointsFor(awkward);
    const { names, values, gaps } = workshop.python(
      `import openmdao.api as om, awkward
names = awkward.OPENMDAO_NAMES
problem = om.Problem()
problem.model.add_subsystem("model", awkward.openmdao_component(vec_size=3), promotes=["*"])
problem.setup()
for name, column in given.items():
    problem.set_val(names[name], column[:3])
problem.run_model()
checks = problem.check_partials(form="central", out_stream=None)["model"].values()
result = {
    "names": [names[name] for name in awkward.OUTPUTS],
    "values": [problem.get_val(names[name]) for name in awkward.OUTPUTS],
    "gaps": [abs(check["J_fwd"] - check["J_fd"]).max() for check in checks],
}`,
      points,
      [],
    );
    // The first input has taken a_b_2.
    expect(names.slice(0, 5)).toEqual(["int_x", "a_b_3", "a_b_4", "a_b", "v2"]);
    const expected = awkward.predict(points);
    for (const [j, name] of awkward.outputs.entries())
      expectClose(values[j], expected[name].slice(0, 3), 1e-9);
    expect(gaps).toHaveLength(AWKWARD.inputs.length * AWKWARD.outputs.length);
    expect(Math.max(...gaps)).toBeLessThan(1e-5);
  });

  test("the example finds a wing of the wanted lift that no small step improves", async (context) => {
    needs(context, has.openmdao, "OpenMDAO");
    const example = (path: string) => new URL(`../../examples/${path}`, import.meta.url);
    const wing = await fit(await readTable(example("wing/fine.csv")), {
      ...QUICK,
      inputs: ["alpha", "mach", "span", "sweep", "taper", "dihedral", "twist_*", "thickness_*"],
      outputs: ["CL", "CD"],
      gradients: "direct",
    });
    workshop.write("wing.py", exportModel(wing, { to: "python" }));
    workshop.write("optimize.py", readFileSync(example("openmdao/optimize.py"), "utf8"));
    const lines = workshop.run(PYTHON, ["optimize.py"]).trim().split("\n");
    const best = Object.fromEntries(
      lines.map((line) => line.split(/ +/)).map(([name, value]) => [name, Number(value)]),
    );
    const at = wing.at(best, { gradients: true });
    expect([at.mach, at.CL]).toEqual([0.75, expect.closeTo(0.5, 5)]);
    // Along any input that is free and within its bounds, lift costs the same drag.
    const prices = ["alpha", "twist_mid"].map((name) => at[`dCD/d${name}`] / at[`dCL/d${name}`]);
    expect(prices[0] / prices[1]).toBeCloseTo(1, 2);
  });
});

describe("C", () => {
  test("gives a status for a point that it cannot take, and links to nothing but libm", (context) => {
    needs(context, has.cc, "a C compiler");
    workshop.write(
      "status.c",
      `#include <math.h>
#include <stdio.h>
int aerokrig_predict(const double *, double *, double *);
int main(void) {
  double points[][2] = {{0.3, 0.5}, {NAN, 0.5}, {0.3, 0}, {-2, 0.5}}, y[2], jacobian[4];
  for (int i = 0; i < 4; i++) printf("%d", aerokrig_predict(points[i], y, jacobian));
}
`,
    );
    workshop.run("cc", [...STRICT, "-fno-stack-protector", "-c", "plain.c"]);
    workshop.run("cc", [...STRICT, "status.c", "plain.o", "-lm", "-o", "status"]);
    expect(workshop.run("./status", [])).toBe("0112");
    const needed = workshop.run("nm", ["-u", "plain.o"]).match(/\w+$/gm);
    expect(needed).toContain("sqrt");
    for (const name of needed ?? [])
      expect(name).toMatch(/^_*(exp|ldexp|log|sqrt|memset|bzero|GLOBAL_OFFSET_TABLE_)$/);
  });

  test("Fortran calls it through the interface in its heading", (context) => {
    needs(context, hasProgram("gfortran"), "gfortran");
    const text = exportModel(plain, { to: "c", prefix: "A_prefix_of_24_letters_x" });
    const [block] = text.match(/interface\n[\s\S]*end interface/) ?? [""];
    workshop.write("long.c", text);
    workshop.write(
      "main.f90",
      `program main
use iso_c_binding
implicit none
${block.replace(/^ \*/gm, "")}
real(c_double) :: y(2), alone(2), jacobian(2, 2)
if (A_prefix_of_24_letters_x_predict([0.3d0, 0.5d0], y, jacobian) /= 0) stop 1
if (A_prefix_of_24_letters_x_predict([0.3d0, 0.5d0], alone) /= 0) stop 1
print *, y(1), alone(2), jacobian(2, 1)
end program
`,
    );
    workshop.run("gfortran", ["main.f90", "long.c", "-o", "fortran"]);
    const printed = workshop.run("./fortran", []).trim().split(/\s+/).map(Number);
    const at = plain.at({ x0: 0.3, x1: 0.5 }, { gradients: true });
    expectClose(printed, [at.y, at.z, at["dy/dx1"]], 1e-10);
  });
});

describe("refusals", () => {
  test.each([
    [{}, /"to" is required/],
    [{ to: "rust" }, /"to" must be python or c/],
    [{ to: "c", prefix: "a b" }, /"prefix" must be a letter, then/],
    [{ to: "python", prefix: "a" }, /"prefix" is for C only/],
  ])("the options %j are refused", (options, message) => {
    expect(() => exportModel(plain, options)).toThrow(message);
  });

  test("a file's contents are not a model", async () => {
    const saved = (await savedModel("icm")).toJSON();
    expect(() => exportModel(saved, { to: "c" })).toThrow(/This is not a model/);
  });

  test("another method is refused even beneath a level, with a way to fit again", async () => {
    const tables = [40, 10].map((rows) => tabulate(latinHypercube(rows, 2, 0), { y: waves }));
    const model = await fit(tables, { ...QUICK, inputs: ["x*"], outputs: ["y"], method: "rbcm" });
    expect(() => exportModel(model, { to: "python" })).toThrow(
      /"y" is modelled at level 0 by the method rbcm, and that cannot be exported.*--method vfe/,
    );
  });
});
