import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build, type Metafile } from "esbuild";
import { beforeAll, describe, expect, test } from "vitest";
import { MAIN } from "../cli/support.js";
import { Project, ROOT } from "./installed.js";

const project = new Project();
const PLAIN = "icm.json";
const WITH_FORMULAS = "log-formula.json";

/** Plotly is a string within the report's script. */
const HEAVY = { mathjs: /node_modules\/mathjs\//, Plotly: /plotly|report\/script\.generated/ };
const heavyAmong = (files: readonly string[]): string[] =>
  Object.keys(HEAVY).filter((name) => files.some((file) => HEAVY[name].test(file)));

/** The code of a model is among the modules, and none of that which fits or selects one. */
function expectNoFitting(modules: readonly string[]): void {
  expect(modules.some((file) => file.endsWith("dist/model/model.js"))).toBe(true);
  expect(modules.filter((file) => /\bdist\/(fit|selection)\//.test(file))).toEqual([]);
}

const PREDICT = `
  const columns = model.predict(Object.fromEntries(model.inputs.map((name) => [name, [0.5]])));
  if (!Number.isFinite(columns[model.outputs[0]][0])) throw new Error("no prediction");`;

let bundle: Metafile;

beforeAll(async () => {
  for (const name of [PLAIN, WITH_FORMULAS]) {
    const fixture = readFileSync(join(ROOT, "test/fixtures/model-v1", name), "utf8");
    project.write(name, JSON.parse(fixture).model);
  }
  project.write(
    "hooks.js",
    `import { appendFileSync } from "node:fs";
     export function load(url, context, next) {
       if (url.startsWith("file:")) appendFileSync("loaded.txt", url + "\\n");
       return next(url, context);
     }`,
  );
  project.write(
    "watch.js",
    `import { register } from "node:module";
     register("./hooks.js", import.meta.url);`,
  );
  project.write(
    "node.js",
    `import "aerokrig";
     import { readModel } from "aerokrig/node";
     const model = await readModel(process.argv[2]); ${PREDICT}`,
  );
  project.write(
    "page.js",
    `import { loadModel } from "aerokrig";
     const model = await loadModel(JSON.parse(process.argv[2])); ${PREDICT}`,
  );
  ({ metafile: bundle } = await build({
    absWorkingDir: project.path,
    entryPoints: ["page.js"],
    outdir: "bundle",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "browser",
    metafile: true,
  }));
});

/** Every module that a Node process loads. */
async function loadedBy(...args: string[]): Promise<string[]> {
  project.write("loaded.txt", "");
  await project.execute(process.execPath, ["--import", "./watch.js", ...args]);
  return project
    .read("loaded.txt")
    .trim()
    .split("\n")
    .map((url) => fileURLToPath(url));
}

describe.each([
  ["a model loads neither Plotly nor mathjs", PLAIN, []],
  ["a model with formulas loads mathjs, but not Plotly", WITH_FORMULAS, ["mathjs"]],
])("predicting from %s", (_, model, expected) => {
  test("in Node", async () => {
    expect(heavyAmong(await loadedBy("node.js", model))).toEqual(expected);
  });

  test("in the chunks of a bundle", async () => {
    const chunks = await loadedBy("bundle/page.js", project.read(model));
    const sources = Object.entries(bundle.outputs)
      .filter(([name]) => chunks.some((chunk) => chunk.endsWith(name)))
      .flatMap(([, { inputs }]) => Object.keys(inputs));
    expect(sources).toContain("page.js");
    expect(heavyAmong(sources)).toEqual(expected);
  });
});

test("the predict command loads neither Plotly nor mathjs, and no code that fits", async () => {
  const { inputs } = JSON.parse(project.read(PLAIN));
  project.write("points.csv", `${inputs}\n${inputs.map(() => 0.5)}\n`);
  const loaded = await loadedBy(MAIN, "predict", PLAIN, "points.csv");
  expect(heavyAmong(loaded)).toEqual([]);
  // The command is bundled. Within a chunk, a comment names each module.
  const modules = loaded.flatMap(
    (file) => readFileSync(file, "utf8").match(/(?<=^\/\/ )dist\/\S+\.js$/gm) ?? [],
  );
  expectNoFitting(modules);
});

test.each([
  ["readModel", `import { readModel } from "aerokrig/node"; const model = await readModel(path);`],
  [
    "the model's own loader",
    `import { readFileSync } from "node:fs";
     import { loadModel } from "./node_modules/aerokrig/dist/model/model.js";
     const model = await loadModel(JSON.parse(readFileSync(path, "utf8")));`,
  ],
])("opening a model through %s, and predicting, loads no code that fits", async (_, opening) => {
  project.write("open.js", `const path = process.argv[2]; ${opening} ${PREDICT}`);
  expectNoFitting(await loadedBy("open.js", PLAIN));
});

test("writing a report is what loads Plotly", async () => {
  project.write(
    "report.js",
    `import { readModel } from "aerokrig/node";
     import { reportHtml } from "aerokrig/report";
     await reportHtml(await readModel(process.argv[2]));`,
  );
  expect(heavyAmong(await loadedBy("report.js", PLAIN))).toContain("Plotly");
});
