import { readdirSync, readFileSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import { describe, expect, test } from "vitest";
import { fit, loadModel } from "../../src/index.js";
import { ROOT } from "../package/installed.js";
import { CHECKSUMS, checksumOf, FIXTURES } from "../support/fixtures.js";
import { publicMethods } from "../support/methods.js";
import { readingsOf } from "../support/readings.js";
import { expectClose } from "../support/tolerance.js";

const files = readdirSync(FIXTURES, { recursive: true, encoding: "utf8" })
  .filter((name) => statSync(join(FIXTURES, name)).isFile())
  .map((name) => name.replaceAll(sep, "/"));
const fixtures = files
  .filter((name) => name.startsWith("model-v"))
  .map((name) => ({ name, ...JSON.parse(readFileSync(join(FIXTURES, name), "utf8")) }));

const isNumbers = (value: unknown): value is number[] =>
  Array.isArray(value) && value.length > 0 && value.every((entry) => typeof entry === "number");

/** All that was recorded is still there, to rounding. An object may have gained keys. */
function expectKept(actual: unknown, recorded: unknown, path: string): void {
  if (typeof recorded === "number" || isNumbers(recorded)) {
    try {
      expectClose(actual as number, recorded, 1e-6);
    } catch (error) {
      expect.fail(`${path}: ${error.message}`);
    }
  } else if (typeof recorded === "object" && recorded !== null) {
    if (Array.isArray(recorded)) expect(actual, path).toHaveLength(recorded.length);
    for (const [key, value] of Object.entries(recorded))
      expectKept(actual?.[key], value, `${path}.${key}`);
  } else {
    expect(actual, path).toBe(recorded);
  }
}

describe("a saved model gives what it gave when it was saved", () => {
  test.for(fixtures.map((fixture) => [fixture.name, fixture]))("%s", async ([name, fixture]) => {
    const { model: file, name: _, writtenBy: __, ...recorded } = fixture;
    expect(name).toContain(`model-v${file.version}/`);
    const model = await loadModel(file);
    const points = Object.fromEntries(
      model.inputs.map((input) => [input, recorded.predictions[input]]),
    );
    // Format 1 scored the rows outside a subset with widened error bars, and those inside without.
    if (name === "model-v1/subset.json") delete recorded.validation.CL.nlpd;
    expectKept(await readingsOf(model, points), recorded, "readings");

    const savedAgain = await loadModel(JSON.parse(JSON.stringify(model)));
    const predictions = savedAgain.predict(points, { gradients: true });
    expectKept(predictions, recorded.predictions, "predictions after saving again");
  });
});

test("every method has a fixture, with its summary", () => {
  const kept = fixtures.flatMap(({ summary }) => summary?.levels.map(({ method }) => method) ?? []);
  expect(
    publicMethods(ROOT).filter((method) => !kept.includes(method)),
    "Commit and build, then run: npx tsx scripts/make-fixtures.ts .",
  ).toEqual([]);
});

test("every version of the format up to today's has fixtures", async () => {
  const model = await fit({ x: [0, 1, 2], y: [1, 3, 2] }, { inputs: ["x"], outputs: ["y"] });
  const { version } = model.toJSON() as { version: number };
  expect(fixtures.map((fixture) => fixture.model.version)).toEqual(
    expect.arrayContaining(Array.from({ length: version }, (_, k) => k + 1)),
  );
});

describe("fixtures stand for files that users hold", () => {
  const lines = readFileSync(CHECKSUMS, "utf8").trim().split("\n");
  const listed = lines.map((line) => line.split("  ")[1]);

  test("none has been changed or removed", () => {
    const today = listed.map((name) => files.includes(name) && `${checksumOf(name)}  ${name}`);
    expect(
      listed.filter((_, k) => today[k] !== lines[k]),
      "Restore these files. A new format gets new fixtures.",
    ).toEqual([]);
  });

  test("each has one checksum", () => {
    const guarded = files.filter((name) => !/(^|\/)\.|^SHA256SUMS$/.test(name));
    expect(listed.toSorted(), "In test/fixtures, run: sha256sum FILE >> SHA256SUMS").toEqual(
      guarded.toSorted(),
    );
  });
});
