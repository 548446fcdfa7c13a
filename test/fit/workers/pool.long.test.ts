import { expect, test } from "vitest";
import { Folder, runs } from "../../cli/support.js";

const folder = new Folder();

test("a small fit with replicas writes the same file as on one thread", async () => {
  folder.write("low.csv", runs(150));
  folder.write("high.csv", runs(30, 200, 1.1));
  for (const threads of [1, 2])
    await folder.succeed(
      `fit low.csv high.csv --inputs mach,alpha --outputs CL,CD --threads ${threads} -o ${threads}.json`,
    );
  expect(folder.read("2.json") === folder.read("1.json")).toBe(true);
});
