import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readFitFlags } from "../../src/cli/fit-request.js";
import { readTable } from "../../src/node/index.js";
import { openStream } from "../../src/node/stream/open-stream.js";
import { chunksOf } from "../../src/node/stream/shard.js";
import { readStudyFile } from "../../src/node/study/study-file.js";
import { Folder } from "../cli/support.js";

const folder = new Folder();
const at = (name: string) => join(folder.path, name);
folder.write("log#1.txt", "a b c\n0 0 0\n\nx y\n0.1 2\n0.5 3\n0.9 5\n");

test("a selector follows the path of a file, of a folder, and of a stream", async () => {
  expect(Array.from((await readTable(at("log#1.txt#block=2"))).y)).toEqual([2, 3, 5]);
  mkdirSync(at("bare"));
  folder.write("bare/a.dat", "1 2\n");
  folder.write("bare/b.dat", "3 4\n");
  expect(Array.from((await readTable(at("bare#names=x,y"))).y)).toEqual([2, 4]);
  expect((await openStream(at("log#1.txt#block=2"))).paths).toEqual([at("log#1.txt")]);
});

test("a file too large to be read at once is selected from in the same way", async () => {
  const note = `# ${"-".repeat(998)}x\n`;
  folder.write("large.txt", `M = 1\nx y\n1 2\n${note.repeat(1100)}M = 2\nx y\n3 4\n`);
  const chunks = [];
  const shard = { path: at("large.txt"), selector: "block=2" };
  for await (const chunk of chunksOf(shard, { report: () => {} })) chunks.push(chunk);
  expect(chunks).toEqual([{ x: Float64Array.of(3), y: Float64Array.of(4), M: Float64Array.of(2) }]);
});

test("an options file may have comments, trailing commas and a selector", async () => {
  folder.write("options.json", '{\n // start here\n "inducing": "log#1.txt#block=2",\n}');
  const { options } = await readFitFlags({ options: at("options.json") });
  expect(Object.keys(options.inducing)).toEqual(["x", "y"]);
});

test("so may a study file", async () => {
  folder.write(
    "study.json",
    `{ /* one variable */ "variables": { "x": [0, 1], }, "outputs": ["y"], "minimize": "y",
       "budget": 9, "levels": [{ "command": ["solve"], "table": "log#1.txt#block=2" },], }`,
  );
  expect((await readStudyFile(at("study.json"), () => {})).levels).toHaveLength(1);
});
