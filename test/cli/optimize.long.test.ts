import { existsSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { readModel } from "../../src/node/index.js";
import { hold, isGone, solver, studyIn, until } from "./optimize-support.js";
import { Folder } from "./support.js";

const folder = new Folder();

describe.concurrent("optimize", () => {
  test("finds a constrained minimum on two levels, and leaves a model and a report", async () => {
    folder.write("earlier.csv", "x,y\n0.05,0.0625\n0.95,0.4225\n");
    const study = studyIn(folder, "two", "", {
      levels: [
        { command: solver("cheap"), cost: 0.25, table: "earlier.csv" },
        { command: solver("two"), cost: 1 },
      ],
      constraints: ["x >= 0.5"],
      initial: [4, 3],
      budget: 6,
      parallel: 2,
    });
    const { best, cost, evaluations } = await folder.json(study.line);
    expect(best.x).toBeCloseTo(0.5, 1);
    expect(best.y).toBeCloseTo((best.x - 0.3) ** 2, 12);
    const [cheap, dear] = ["cheap", "two"].map(
      (name) => folder.read(`${name}.calls`).split("\n").length - 1,
    );
    expect({ cost, evaluations }).toEqual({ cost: cheap / 4 + dear, evaluations: cheap + dear });
    expect(cost).toBeLessThanOrEqual(6);
    expect(JSON.parse(folder.read("two.runs/0001/design.json"))).toEqual(
      study.events("asked")[0].design,
    );
    const model = await readModel(study.path("model.json"));
    expect(model.summary.levels.map(({ rows }) => rows)).toEqual([cheap + 2, dear]);
    expect(folder.read("two.report.html")).toMatch(/id="best".*id="search".*id="verdict"/s);
  });

  test("records each way of failing, and keeps the result when no report can be written", async () => {
    const before = `echo "trouble $n" >&2; case $n in
      1) head -c 30000000 /dev/zero | tr '\\0' a; echo;;
      2) echo '{"y": 0}'; exit 3;;
      3) kill -SEGV $$;;
      4) echo done; exit;;
      5) echo '{"z": 1}'; exit;;
    esac`;
    const study = studyIn(folder, "ways", before, { budget: 6, initial: 6, parallel: 3 });
    mkdirSync(study.path("report.html"));
    const { stdout, stderr } = await folder.succeed(study.line);
    expect(study.failures()).toEqual([
      undefined,
      expect.stringMatching(/status 3.*\ntrouble 2$/),
      expect.stringMatching(/SIGSEGV.*\ntrouble 3$/),
      expect.stringMatching(/not a JSON object: done.*\ntrouble 4$/),
      expect.stringMatching(/no "y".*\ntrouble 5$/),
      undefined,
    ]);
    expect(statSync(study.path("runs/0001/stdout.log")).size).toBeGreaterThan(3e7);
    expect(stdout).toMatch(/^Best design: y = .*6 evaluations, of which 4 failed/s);
    expect(stderr).toMatch(/warning: The report was not written/);
  });

  test("a time limit ends the command's whole group, and nothing feasible gives null", async () => {
    const before = `[ $n = 2 ] && { trap '' TERM; sleep 100 & echo $! > slow.held; wait; }`;
    const more = { constraints: ["y <= -1"], parallel: 2 };
    const study = studyIn(folder, "slow", before, more, { timeout: 2 });
    const { stdout, stderr } = await folder.succeed(`${study.line} --json`);
    expect(study.failures()[1]).toMatch(/time limit of 2 s/);
    expect((await study.held(1)).every(isGone)).toBe(true);
    expect(JSON.parse(stdout)).toEqual({
      best: null,
      nearest: expect.anything(),
      cost: 4,
      evaluations: 4,
    });
    expect(stderr).toMatch(/warning: No evaluation of the top level was feasible/);
  });

  test("a missing program or a broken solver stops the study, and mending it leaves no trace", async () => {
    const study = studyIn(folder, "mend", "", { budget: 8, initial: 8, parallel: 2 });
    study.write({ levels: [{ command: ["./absent"] }] });
    await folder.refuse(study.line, /Cannot start ".\/absent".*no such program/);
    writeFileSync(`${folder.path}/absent`, "#!/no/interpreter\n", { mode: 0o755 });
    expect(await folder.run(study.line)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^error: Cannot start ".\/absent"/m),
    });
    expect(study.events("ended")).toEqual([]);

    study.write({ levels: [{ command: solver("broken", "echo no licence >&2; exit 1") }] });
    const { status, stderr } = await folder.run(study.line);
    expect(status).toBe(2);
    expect(stderr).toMatch(/failed on every one of its first.*\nno licence\n$/);

    study.write();
    expect((await folder.succeed(study.line)).stdout).toMatch(/8 evaluations\. Cost 8 of 8/);
    expect(study.calls()).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
  });

  test("after SIGKILL, commands that finished or still run are picked up and not repeated", async () => {
    const before = `[ $n = 2 ] && { ${hold("early")}; }; [ $n = 3 ] && { ${hold("kill")}; }`;
    const early = studyIn(folder, "early");
    const study = studyIn(folder, "kill", before, { parallel: 2 });
    const first = folder.start(study.line);
    await Promise.all([early.held(1), study.held(1)]);
    await folder.refuse(study.line, `in use by another process (${first.child.pid} on`);
    first.child.kill("SIGKILL");
    await first.outcome;
    early.release();
    await until(() => existsSync(study.path("runs/0002/job.ended.json")));
    writeFileSync(study.path("journal.jsonl"), '{"event":"ended","id":2,"outp', { flag: "a" });

    const second = folder.json(study.line);
    await until(() => study.lines("journal.jsonl").some((line) => /"ended","id":4/.test(line)));
    study.release();
    expect((await second).evaluations).toBe(4);
    expect(study.calls()).toEqual([1, 2, 3, 4]);
    expect(study.failures()).toEqual(Array(4).fill(undefined));

    study.write({ budget: 5, minimize: undefined, maximize: "y" });
    const { best } = await folder.json(study.line);
    expect(study.calls()).toEqual([1, 2, 3, 4, 5]);
    expect(best.y).toBe(Math.max(...study.events("ended").map(({ outputs }) => outputs.y)));
  });

  test("Ctrl-C ends the commands, and runs that it or a crash cut short are made again", async () => {
    const study = studyIn(
      folder,
      "stop",
      `[ $n -gt 2 ] && { (${hold("stop")}) & echo $! >> stop.held; wait; }`,
      { parallel: 2 },
    );
    const first = folder.start(study.line);
    const pids = await study.held(4);
    first.child.kill("SIGINT");
    expect((await first.outcome).signal).toBe("SIGINT");
    expect(pids.every(isGone)).toBe(true);

    rmSync(study.path("held"));
    const second = folder.start(study.line);
    const orphans = await study.held(4);
    second.child.kill("SIGKILL");
    await second.outcome;
    for (const { job } of study.events("submitted").slice(-2)) process.kill(job.pid, "SIGKILL");
    const third = folder.succeed(study.line);
    await study.held(8);
    expect(orphans.every(isGone)).toBe(true);
    study.release();
    await third;
    expect(study.calls()).toEqual([1, 2, 3, 3, 3, 4, 4, 4]);
    expect(study.failures()).toEqual(Array(4).fill(undefined));
    expect(readFileSync(study.path("runs/0003.old1/design.json"))).toEqual(
      readFileSync(study.path("runs/0003/design.json")),
    );
  });
});
