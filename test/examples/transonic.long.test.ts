import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { beforeAll, describe, expect, test } from "vitest";
import { VARIABLES } from "../../examples/transonic/config.js";
import { readTable } from "../../src/node/index.js";

const example = (name: string) => new URL(`../../examples/transonic/${name}`, import.meta.url);

describe("the transonic example's tables", () => {
  const inputs = Object.keys(VARIABLES);
  const designs = async (name: string) => {
    const table = await readTable(example(name));
    return Array.from(table.AOA, (_, row) => inputs.map((input) => table[input][row]).join());
  };

  test("share no design between training and test", async () => {
    const training = [...(await designs("coarse.csv")), ...(await designs("fine.csv"))];
    expect((await designs("test.csv")).filter((one) => training.includes(one))).toEqual([]);
  });

  test.each(["coarse.csv", "fine.csv"])("have every derivative in %s", async (name) => {
    const table = await readTable(example(name));
    for (const output of ["CL", "CD"])
      for (const input of inputs)
        expect(Array.from(table[`d${output}/d${input}`]).every(Number.isFinite)).toBe(true);
  });
});

describe.each([
  { output: "CL", column: 0 },
  { output: "CD", column: 2 },
])("what the transonic example prints for $output", ({ column }) => {
  let lines: string[];
  beforeAll(async () => {
    lines = (await printed()).split("\n").map((line) => line.trim());
  });

  function scores(label: string): { nrmse: number; covered: number } {
    const numbers = lines.find((line) => line.startsWith(label))?.match(/[\d.]+/g) ?? [];
    return { nrmse: Number(numbers[column]), covered: Number(numbers[column + 1]) };
  }

  test.each(["+ adjoints", "+ coarse mesh"])("has under half the error with %s", (label) => {
    expect(scores(label).nrmse).toBeLessThan(scores("fine runs alone").nrmse / 2);
  });

  test("has intervals that hold with the adjoints alone, whose 14 scales 10 rows cannot tell", () => {
    expect(scores("+ adjoints").covered).toBeGreaterThan(86);
  });

  test("has an error under a tenth of the spread with both, in intervals that hold", () => {
    expect(scores("+ both").nrmse).toBeLessThan(0.1);
    // Three standard errors under 95 %, for 60 rows.
    expect(scores("+ both").covered).toBeGreaterThan(86);
  });
});

let running: Promise<{ stdout: string }> | undefined;

/** What run.ts prints. It is run once. */
async function printed(): Promise<string> {
  const script = fileURLToPath(example("run.ts"));
  running ??= promisify(execFile)(process.execPath, ["--import", "tsx", script]);
  return (await running).stdout;
}
