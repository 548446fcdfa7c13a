import { expect, test } from "vitest";
import { quantities } from "../../examples/browser/names.js";

const offered = (...tables: string[][]) =>
  quantities(tables)
    .filter(({ isCompanion }) => !isCompanion)
    .map(({ spellings }) => spellings);

test("the page lists a column once, however the tables spell it", () => {
  expect(offered(["alpha", "CL"], ["cl", "Alpha", "CD"])).toEqual([
    ["alpha", "Alpha"],
    ["CL", "cl"],
    [undefined, "CD"],
  ]);
});

test("lift and roll stay apart once they stand in one table", () => {
  expect(offered(["CL", "Cl"], ["Cl"])).toEqual([
    ["CL", undefined],
    ["Cl", "Cl"],
  ]);
  expect(quantities([["CL", "Cl"], ["cl"]])[0].unclear).toEqual([false, true]);
});

test("derivatives and standard deviations go with their outputs, in every spelling", () => {
  const companions = ["cl_SD", "dcl/dALPHA", "dCL_dalpha", "dCL/dalpha_sd"];
  expect(offered(["alpha", "CL", ...companions, "CD_sd", "dCD/dalpha"]).flat()).toEqual([
    "alpha",
    "CL",
    "CD_sd",
    "dCD/dalpha",
  ]);
});
