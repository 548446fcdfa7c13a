import { expect, test } from "vitest";
import { smoothField, stations } from "../support/fields.js";
import { latinHypercube } from "../support/functions.js";
import { csv, Folder } from "./support.js";

const folder = new Folder();

test("the text of fit and validate stays short with 200 outputs", async () => {
  const field = stations(200, smoothField);
  const rows = latinHypercube(20, 2, 1).map((x) => [
    ...x,
    ...Object.values(field).map((f) => f(x)),
  ]);
  folder.write("cp.csv", csv(["a", "b", ...Object.keys(field)], rows));
  const fitted = await folder.succeed(
    "fit cp.csv --inputs a,b --outputs cp* --components 4 -o m.json",
  );
  expect(fitted.stdout).toMatch(/^200 outputs through 4 principal components$/m);
  expect(fitted.stdout).toMatch(/pc1 +pc2 +pc3 +pc4/);

  const { stdout } = await folder.succeed("validate m.json");
  const scores = Object.entries<{ nrmse: number }>((await folder.json("validate m.json")).outputs);
  const [worst] = scores.reduce((a, b) => (b[1].nrmse > a[1].nrmse ? b : a));
  expect(scores).toHaveLength(200);
  expect(stdout).toContain("mean of 200 outputs");
  expect(stdout).toContain(`largest NRMSE\n  ${worst} `);
  expect(stdout.split("\n").length).toBeLessThan(25);
});
