import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, cpSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { MAIN } from "../cli/support.js";
import { Project, ROOT } from "../package/installed.js";
import { type Block, commandLines, readBlocks } from "./blocks.js";
import { MODEL, TABLES } from "./tables.js";

/** A program or a command line that matches is not run. A `ts` one is still type-checked. */
const EXCEPTIONS = [
  { pattern: /--executor slurm/, reason: "it needs Slurm" },
  { pattern: /\bonmessage = /, reason: "it needs a browser" },
];

const project = new Project();
const blocks = readBlocks(ROOT);
const isProgram = ({ language }: Block): boolean => language === "ts" || language === "js";
const programs = blocks.filter(isProgram);
const nameOf = ({ page, line }: Block): string => `${page.replaceAll("/", "-")}-${line}`;

const samples = blocks.flatMap((block) => {
  if (isProgram(block)) return [{ ...block, title: "the program" }];
  const lines = block.language === "sh" ? commandLines(block.code) : [];
  return lines.map((code) => ({ ...block, code, title: code.split(" ", 2).join(" ") }));
});

const runnable = samples.filter(
  ({ code }) => !EXCEPTIONS.some(({ pattern }) => pattern.test(code)),
);

/** A search's budget is cut to this, which leaves it a few guided runs. */
const MOST_BUDGET = 95;
const shortened = (code: string): string =>
  code.replace(/(?<=\bbudget: )\d+/g, (budget) => String(Math.min(Number(budget), MOST_BUDGET)));

let typeErrors = "";
let runner: ChildProcess;
let runnerEnded: Promise<{ fault: string }[]>;

beforeAll(async () => {
  vi.stubEnv("NODE_OPTIONS", `--require ${JSON.stringify(join(ROOT, "test/docs/one-core.cjs"))}`);
  for (const [name, text] of Object.entries(TABLES)) {
    mkdirSync(dirname(join(project.path, "files", name)), { recursive: true });
    project.write(`files/${name}`, text);
  }
  await project.execute(
    process.execPath,
    [MAIN, "fit", ...MODEL.split(" "), "-o", "model.json"],
    "files",
  );

  for (const name of ["given.ts", "aircraft.ts", "runner.ts"])
    copyFileSync(new URL(name, import.meta.url), join(project.path, name));
  // The blank lines give a fault the number of its line on the page.
  for (const block of programs)
    project.write(
      `${nameOf(block)}.${block.language}`,
      "\n".repeat(block.line) + shortened(block.code),
    );
  project.write("tsconfig.json", {
    compilerOptions: {
      strict: true,
      skipLibCheck: true,
      module: "nodenext",
      target: "es2022",
      types: ["node"],
      typeRoots: [join(ROOT, "node_modules/@types")],
    },
    include: ["*.ts"],
  });
  await project
    .execute(process.execPath, [join(ROOT, "node_modules/typescript/bin/tsc")])
    .catch((error) => {
      typeErrors = error.message;
    });

  runner = fork("../runner.js", {
    cwd: join(project.path, "files"),
    execArgv: ["--import", "../given.js"],
    stdio: ["ignore", "ignore", "inherit", "ipc"],
  });
  runnerEnded = once(runner, "exit").then(() => [{ fault: "The samples' process ended." }]);
  return async () => {
    runner.kill();
    await runnerEnded;
  };
});

test("the ts samples pass a strict type check", () => {
  expect(programs).not.toEqual([]);
  expect(typeErrors).toBe("");
});

test("no sample escapes under another name for its language", () => {
  const aliases = /^(typescript|tsx|mjs|javascript|bash|shell|console)\b|^(ts|js|sh)\W/;
  expect(blocks.filter(({ language }) => aliases.test(language))).toEqual([]);
});

test.each(EXCEPTIONS)("some sample is not run because $reason", ({ pattern }) => {
  expect(samples.some(({ code }) => pattern.test(code))).toBe(true);
});

async function runProgram(block: Block, folder: string): Promise<void> {
  runner.send({
    folder: join(project.path, folder),
    file: join(project.path, `${nameOf(block)}.js`),
  });
  const [{ fault }] = await Promise.race([once(runner, "message"), runnerEnded]);
  expect(fault).toBeUndefined();
}

async function runCommand({ code }: Block, folder: string): Promise<void> {
  const script = `node=$1 main=$2; aerokrig() { "$node" "$main" "$@"; }; ${code}`;
  await project.execute(
    "bash",
    ["-eo", "pipefail", "-c", script, "bash", process.execPath, MAIN],
    folder,
  );
}

// A page's samples run in order in one folder, so each finds what those before it wrote.
describe.each([...new Set(runnable.map(({ page }) => page))])("%s", (page) => {
  const folder = `pages/${page}`;
  beforeAll(() =>
    cpSync(join(project.path, "files"), join(project.path, folder), { recursive: true }),
  );

  for (const sample of runnable.filter((sample) => sample.page === page)) {
    const run = isProgram(sample) ? runProgram : runCommand;
    test(`line ${sample.line}: ${sample.title} runs`, () => run(sample, folder));
  }
});
