/** Runs the cases that a folder lacks: npx tsx examples/transonic/campaign.ts FOLDER */

import { mkdir, readFile, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { sample, type Table } from "aerokrig";
import { type Design, OBJECTIVES, VARIABLES } from "./config.js";
import { type Case, configFiles, missingPrograms, runCase, Su2Error } from "./su2.js";

const MESHES = { coarse: { around: 64, outward: 32 }, fine: { around: 128, outward: 64 } };
const COUNTS = { coarse: 40, fine: 10, test: 60 };

/** The rows of a plan, rounded as a configuration file would give them. */
function designsOf(plan: Table): Design[] {
  return Array.from(plan.AOA, (_, row) =>
    Object.fromEntries(
      Object.keys(VARIABLES).map((name) => [name, Number(plan[name][row].toFixed(5))]),
    ),
  );
}

/** The cases of each table. The fine designs are among the coarse ones. */
function planCases(): Record<string, Case[]> {
  const nested = sample({ variables: VARIABLES, count: [COUNTS.coarse, COUNTS.fine] });
  const coarse = designsOf(nested);
  const fine = coarse.filter((_, row) => nested.level?.[row] === 1);
  const test = designsOf(sample({ variables: VARIABLES, count: COUNTS.test, seed: 1 }));
  return {
    coarse: coarse.map((design) => ({ design, mesh: MESHES.coarse, objectives: OBJECTIVES })),
    fine: fine.map((design) => ({ design, mesh: MESHES.fine, objectives: OBJECTIVES })),
    test: test.map((design) => ({ design, mesh: MESHES.fine, objectives: [] })),
  };
}

/** Whether the folder holds this case, and not one from other settings. */
async function isDone(folder: string, one: Case): Promise<boolean> {
  for (const [name, text] of configFiles(one)) {
    const found = await readFile(join(folder, name), "utf8").catch(() => undefined);
    if (found !== text) return false;
  }
  return true;
}

/** A case runs in `scratch` and is moved when it ends, so an interrupted one never looks done. */
async function runInto(folder: string, scratch: string, one: Case): Promise<void> {
  const started = performance.now();
  await rm(scratch, { recursive: true, force: true });
  try {
    await runCase(scratch, one);
    console.log(`${folder}: ${((performance.now() - started) / 1000).toFixed(1)} s`);
  } catch (error) {
    if (!(error instanceof Su2Error)) throw error;
    console.error(`${folder}: ${error.message} Delete the folder to run it again.`);
    process.exitCode = 1;
  }
  await rm(folder, { recursive: true, force: true });
  await mkdir(dirname(folder), { recursive: true });
  await rename(scratch, folder);
}

const [root] = process.argv.slice(2);
if (root === undefined) {
  console.error("Name a folder for the cases: npx tsx examples/transonic/campaign.ts FOLDER");
  process.exit(2);
}
const missing = missingPrograms();
if (missing.length > 0) {
  console.error(`Not found on PATH: ${missing.join(", ")}. See examples/transonic/README.md.`);
  process.exit(1);
}
for (const [table, cases] of Object.entries(planCases())) {
  for (const [index, one] of cases.entries()) {
    const folder = join(root, table, `case_${String(index + 1).padStart(2, "0")}`);
    if (!(await isDone(folder, one))) await runInto(folder, join(root, "running"), one);
  }
}
