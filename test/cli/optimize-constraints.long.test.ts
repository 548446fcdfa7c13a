import { copyFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { studyIn } from "./optimize-support.js";
import { Folder } from "./support.js";

const folder = new Folder();

test("a journal that the first release left after four ordered designs is finished", async () => {
  for (const name of ["ordered.json", "ordered.journal.jsonl"])
    copyFileSync(
      new URL(`../fixtures/refused-v1/${name}`, import.meta.url),
      join(folder.path, name),
    );
  const before = folder.read("ordered.journal.jsonl");
  const { best, ...rest } = await folder.json("optimize ordered.json");
  expect(rest).toEqual({ cost: 8, evaluations: 8 });
  const { y, ...design } = best;
  expect(Object.values(design)).toEqual(Object.values<number>(design).sort((a, b) => a - b));
  expect(y).toBeCloseTo(design.x7 - design.x1, 12);
  expect(folder.read("ordered.journal.jsonl").startsWith(before)).toBe(true);
});

test("with nothing feasible, the text, the JSON and the report give the nearest run", async () => {
  const study = studyIn(folder, "far", "", { constraints: ["'y' >= 2", "y <= 3"] });
  const { nearest } = await folder.json(study.line);
  const y = Math.max(...study.events("ended").map(({ outputs }) => outputs.y));
  expect(nearest).toEqual({
    design: { x: expect.closeTo(0.3 + Math.sqrt(y), 12), y },
    broken: [{ constraint: "'y' >= 2", by: 2 - y }],
  });
  const by = Number((2 - y).toPrecision(6));
  const { stdout } = await folder.succeed(study.line);
  expect(stdout).toMatch(/^No feasible design\. The nearest:\n {2}x .*\n {2}y .*\nIt breaks/);
  expect(stdout).toContain(`It breaks 'y' >= 2 by ${by}.`);
  expect(folder.read("far.report.html")).toMatch(
    new RegExp(`Nearest design.*It breaks.*${by}`, "s"),
  );
});

test("a fault refuses a new study, and is a warning for one that has begun", async () => {
  const study = studyIn(folder, "fault");
  const faulty = { minimize: "y + 10%", constraints: ["0.5 <= y <= 0.5"] };
  study.write({ constraints: faulty.constraints });
  await folder.refuse(study.line, /fault\.json: There is no room to meet "0.5 <= y <= 0.5"/);
  expect(existsSync(study.path("journal.jsonl"))).toBe(false);
  study.write({ budget: 3 });
  await folder.succeed(study.line);
  study.write(faulty);
  const { stderr } = await folder.succeed(study.line);
  expect(stderr).toMatch(/warning: .*"y \+ 10%".*has begun.*\nwarning: .*no room.*has begun/);
  expect(study.calls()).toEqual([1, 2, 3, 4]);
});
