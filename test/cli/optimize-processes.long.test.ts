import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { hold, isGone, studyIn, until } from "./optimize-support.js";
import { Folder } from "./support.js";

const folder = new Folder();
const TWO = { budget: 2, initial: 2, parallel: 2 };

/** Node's flags for a machine that takes a new name once NAME.renamed exists. */
function renaming(name: string): string[] {
  folder.write(
    `${name}.cjs`,
    `const os = require("node:os"), { existsSync } = require("node:fs"), first = os.hostname();
    os.hostname = () => (existsSync("${name}.renamed") ? "another-name" : first);
    require("node:module").syncBuiltinESMExports();`,
  );
  return ["--require", join(folder.path, `${name}.cjs`)];
}

describe.concurrent("a study's processes", () => {
  test("are ended by Ctrl-C after the machine's name has changed", async () => {
    const study = studyIn(folder, "roam", hold("roam"), TWO);
    const { child, outcome } = folder.start(study.line, renaming("roam"));
    const pids = await study.held(2);
    folder.write("roam.renamed", "");
    child.kill("SIGINT");
    await outcome;
    expect(pids.every(isGone)).toBe(true);
  });

  test("end when a study that cannot signal them marks their runs", async () => {
    const study = studyIn(folder, "far", hold("far"), TWO);
    const { child, outcome } = folder.start(study.line);
    const pids = await study.held(2);
    child.kill("SIGKILL");
    await outcome;
    for (const run of ["0001", "0002"]) writeFileSync(study.path(`runs/${run}/job.cancelled`), "");
    await until(() => pids.every(isGone));
  });

  test("include the children that a solver leaves, in its group or in their own", async () => {
    const leave = process.platform === "linux" ? "timeout 600" : "";
    const before = `sh -c 'trap "" TERM; ${hold("left")}' & ${leave} sh -c '${hold("left")}' &
      until [ "$(grep -c . left.held)" -ge $((2 * n)) ]; do sleep 0.05; done 2>/dev/null`;
    const study = studyIn(folder, "left", before, { ...TWO, parallel: 1 });
    await folder.succeed(study.line);
    expect(study.failures()).toEqual([undefined, undefined]);
    expect((await study.held(4)).every(isGone)).toBe(true);
  });

  test.runIf(process.platform === "linux")(
    "include a child that outlived both its solver and the supervisor",
    async () => {
      const before = `[ -e orphan.go ] || { sh -c '${hold("child")}' & ${hold("orphan")}; }`;
      const [study, children] = [studyIn(folder, "orphan", before, TWO), studyIn(folder, "child")];
      const { child, outcome } = folder.start(study.line);
      const [solvers, pids] = await Promise.all([study.held(2), children.held(2)]);
      child.kill("SIGKILL");
      await outcome;
      for (const { job } of study.events("submitted")) process.kill(job.pid, "SIGKILL");
      study.release();
      await until(() => solvers.every(isGone));
      await folder.succeed(study.line);
      await until(() => pids.every(isGone));
    },
  );
});
