import { expect, test } from "vitest";
import { read, refusal } from "../support.js";

const HEADING = "# Forces\n# CofR : (0 0 0)\n#\n";
const xyz = (...stems) => stems.flatMap((stem) => [..."xyz"].map((axis) => `${stem}_${axis}`));
const PARTS = xyz("forces_pressure", "forces_viscous", "moment_pressure", "moment_viscous");

test.each([
  [
    "forces(pressure viscous) moment(pressure viscous)",
    "((1 2 3) (4 5 6)) ((7 8 9) (10 11 12))",
    PARTS,
  ],
  [
    "forces(pressure, viscous) moment(pressure, viscous)",
    "(((1,2,3),(4,5,6)) ((7,8,9),(10,11,12)))",
    PARTS,
  ],
  [
    "forces(pressure) local forces(pressure)",
    "((1 2 3)) ((4 5 6))",
    xyz("forces_pressure", "local_forces_pressure"),
  ],
  [
    "(total_x total_y total_z)\t(porous_x porous_y porous_z)",
    "(1 2 3)\t(4 5 6)",
    xyz("total", "porous"),
  ],
  ["total_x total_y total_z\tporous_x porous_y porous_z", "1 2 3\t4 5 6", xyz("total", "porous")],
  [
    "forces(0)(pressure viscous)\tforces(1)[pressure,viscous]",
    "((1 2 3) (4 5 6))\t(7 8 9) (10 11 12)",
    xyz("forces_0_pressure", "forces_0_viscous", "forces_1_pressure", "forces_1_viscous"),
  ],
  [
    "0:(total_x total_y total_z)\t1:(total_x total_y total_z)",
    "(1 2 3)\t(4 5 6)",
    xyz("total_0", "total_1"),
  ],
  ["Cm\tCl(f)\tCl(r)", "1\t2\t3", ["Cm", "Cl(f)", "Cl(r)"]],
  ["max(p)\tU", "1\t(2 3 4)", ["max(p)", ...xyz("U")]],
])("the header %j names every number", (header, row, names) => {
  const table = read(`${HEADING}# Time   \t${header}\n0   \t${row}\n`);
  expect(Object.entries(table)).toEqual(["Time", ...names].map((name, index) => [name, [index]]));
});

test("a run that has written no row has its columns and no rows", () => {
  expect(read(`${HEADING}# Time\tCd\tCl(f)\n\n`)).toEqual({ Time: [], Cd: [], "Cl(f)": [] });
});

test.each([
  ["# Time U\n1 (1 2 3)\n2 (1 2 3", "line 3: the row does not have the numbers and brackets"],
  ["# Time forces(a b c)\n1 ((1 2 3) (4 5 6))\n", "line 2: the numbers and vectors here do not"],
  ["# Time U V\n1 (1 2 3) (4 5 6)\n# Time V U\n2 (1 2 3) (4 5 6)\n", "line 3: these names differ"],
])("%j is refused with its cause", (text, message) => {
  expect(refusal(() => read(text))).toMatch(message);
});
