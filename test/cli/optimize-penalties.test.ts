import { expect, test } from "vitest";
import { studyIn } from "./optimize-support.js";
import { Folder } from "./support.js";

const folder = new Folder();

test("a study of penalties warns once, journals them as told, and resumes", async () => {
  const study = studyIn(folder, "fined", `[ $n -le 2 ] && { echo '{"y": -999}'; exit; }`);
  const warnings = (stderr: string) => stderr.match(/"y" = -999, which looks like a penalty/g);

  study.write({ budget: 2 });
  const first = await folder.succeed(`${study.line} --json`);
  expect(JSON.parse(first.stdout).best).toBeNull();
  expect(warnings(first.stderr)).toHaveLength(1);

  study.write({ budget: 5 });
  const second = await folder.succeed(study.line);
  expect(second.stdout).toContain("5 evaluations, of which 2 failed");
  expect(second.stdout).not.toContain("-999");
  expect(warnings(second.stderr)).toHaveLength(1);
  expect(study.calls()).toEqual([1, 2, 3, 4, 5]);
  expect(study.events("ended")[0].outputs).toEqual({ y: -999 });
});
