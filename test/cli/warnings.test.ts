import { beforeAll, expect, test } from "vitest";
import { COLUMNS, Folder, runs } from "./support.js";

const folder = new Folder();

beforeAll(async () => {
  folder.write("runs.csv", runs(20));
  folder.write("other.csv", runs(8, 20, 3));
  await folder.succeed(`fit runs.csv ${COLUMNS} -o model.json`);
});

test.each([
  ["validate model.json runs.csv", "runs.csv: 20 of its 20 rows were trained on"],
  [`compare runs.csv ${COLUMNS} --methods exact --test runs.csv`, "20 rows were trained on"],
  ["update model.json other.csv -o new.json", "contradict the model"],
])("%s prints its warning", async (line, warning) => {
  expect((await folder.succeed(line)).stderr).toContain(warning);
});
