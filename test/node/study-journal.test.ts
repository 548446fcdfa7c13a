import { cpSync, readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { beforeEach, expect, test } from "vitest";
import { openJournal } from "../../src/node/study/journal.js";
import { headerOf, parseJournal } from "../../src/node/study/journal-format.js";
import { runStudyFile } from "../../src/node/study/run.js";
import { readStudyFile } from "../../src/node/study/study-file.js";
import { convergenceFigure } from "../../src/report/index.js";
import { Folder } from "../cli/support.js";

const FIXTURE = fileURLToPath(new URL("../fixtures/journal-v1", import.meta.url));
const options = JSON.parse(readFileSync(join(FIXTURE, "study.json"), "utf8"));
const text = readFileSync(join(FIXTURE, "study.journal.jsonl"), "utf8");
const lines = text.split("\n").slice(0, -1);
const folder = new Folder();
const path = join(folder.path, "study.journal.jsonl");

function read(changes = {}) {
  folder.write("study.json", { ...options, ...changes });
  return readStudyFile(join(folder.path, "study.json"), () => {});
}

async function open(changes = {}) {
  return openJournal(path, (await read(changes)).problem);
}

const refusal = (code: string, message: RegExp) => ({
  code,
  message: expect.stringMatching(message),
});

beforeEach(() => cpSync(FIXTURE, folder.path, { recursive: true }));

test("a journal of version 1 is resumed, and only its unfinished run is made", async () => {
  const { best, evaluations } = await folder.json("optimize study.json");
  const now = folder.read("study.journal.jsonl");
  expect(now.startsWith(text)).toBe(true);
  expect(readdirSync(join(folder.path, "study.runs"))).toEqual(["0008"]);
  expect(evaluations).toBe(8);
  expect(best.y).toBeCloseTo((best.x - 0.3) ** 2, 12);
});

test("cut at any byte, a journal gives every result whose line is whole", async () => {
  const wanted = headerOf((await read()).problem);
  for (let length = 0; length <= text.length; length++) {
    const cut = text.slice(0, length);
    const { entries } = parseJournal(Buffer.from(cut), path, wanted);
    const whole = cut.match(/"outputs":\{.*Z"\}/g) ?? [];
    expect(entries.filter(({ outcome }) => outcome?.outputs)).toHaveLength(whole.length);
  }
});

test.each([10, lines[0].length, text.length - 20, text.length - 1])(
  "a journal cut at byte %i takes new lines",
  async (length) => {
    writeFileSync(path, text.slice(0, length));
    const journal = await open();
    const trial = { id: journal.entries.length + 1, level: 0, design: { x: 0.5 } };
    await journal.append({ event: "asked", ...trial });
    await journal.close();
    const again = await open();
    await again.close();
    expect(again.entries.at(-1)?.trial).toEqual(trial);
  },
);

test.each([
  ["other names", text, { variables: { t: [0, 1] } }, /variables are x in \[0, 1\].*t in/],
  ["other ranges", text, { variables: { x: [0, 2] } }, /another problem.*x in \[0, 2\]/],
  ["other outputs", text, { outputs: ["y"] }, /outputs are y, z/],
  ["other levels", text, { levels: [options.levels[1]], initial: 3 }, /its levels/],
  ["a newer format", text.replace('"version":1', '"version":2'), {}, /version 2.*Upgrade/],
  ["a broken line", text.replace(lines[2], lines[2].slice(9)), {}, /line 3: .*damaged/],
  ["a lost line", text.replace(`${lines[1]}\n`, ""), {}, /line 2: .*damaged/],
  ["a repeated line", text.replace(lines[3], `${lines[3]}\n${lines[3]}`), {}, /line 5: .*damaged/],
  ["other content", "my notes", {}, /not a study's journal/],
])("a journal with %s is refused and left alone", async (_, content, changes, message) => {
  writeFileSync(path, content);
  await expect(open(changes)).rejects.toMatchObject(refusal("invalid-study", message));
  expect(readFileSync(path, "utf8")).toBe(content);
  expect(readdirSync(folder.path).filter((name) => name.includes("lock"))).toEqual([]);
});

test("a new goal that needs an output which was never given is refused", async () => {
  const control = { onChange() {}, onWarning() {}, signal: new AbortController().signal };
  await expect(runStudyFile(await read({ minimize: "z" }), control)).rejects.toMatchObject(
    refusal("invalid-study", /gave no "z"/),
  );
});

test("another machine's lock holds only while it is kept fresh", async () => {
  const lock = join(folder.path, ".study.journal.jsonl.lock-12-34-elsewhere");
  writeFileSync(lock, "");
  await expect(open()).rejects.toMatchObject(refusal("invalid-study", /in use.*12 on elsewhere/));
  utimesSync(lock, 0, 0);
  await (await open()).close();
});

test.each([
  [{ levels: [{ command: "python3 solve.py" }] }, /command.*a list of a program/],
  [{ levels: [{ command: [] }] }, /command.*a list of a program/],
  [{ levels: [{ cost: 1 }] }, /Level 0 needs "command"/],
  [{ levels: [{ command: ["a"], timeout: 0 }] }, /timeout.*seconds/],
  [{ levels: [{ command: ["a"], sbatch: ["--array=1-4"] }] }, /"--array=1-4"/],
  [{ executor: "pbs" }, /"local" or "slurm"/],
  [{ budgett: 3 }, /study\.json: There is no option "budgett"/],
])("a study file with %j is refused", async (changes, message) => {
  await expect(read(changes)).rejects.toMatchObject(refusal("invalid-option", message));
});

test("the convergence figure follows the best feasible run of the top level", async () => {
  const runs = [
    [0, 9],
    [1, 2],
    [1, 7],
    [1, undefined],
    [1, 4],
    [1, 3],
  ] as const;
  const history = runs.map(([level, y], k) => ({
    id: k + 1,
    level,
    design: { x: k / 10 },
    ...(y === undefined ? { failure: "No." } : { outputs: { y } }),
  }));
  const goal = { minimize: undefined, maximize: "y", constraints: ["y <= 5"] };
  const { data } = await convergenceFigure({ history }, { ...options, ...goal });
  expect(Object.fromEntries(data.map(({ name, x, y }) => [name, [x, y]]))).toEqual({
    "best so far": [
      [3, 9, 11],
      [2, 4, 4],
    ],
    "level 0, infeasible": [[1], [9]],
    "level 1": [
      [3, 9, 11],
      [2, 4, 3],
    ],
    "level 1, infeasible": [[5], [7]],
    "level 1, failed": [[7], [0]],
  });
});
