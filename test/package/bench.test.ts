import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { ROOT } from "./installed.js";

test("the benchmark loads, and lists its sections for a name that it lacks", () => {
  const { status, stderr } = spawnSync(
    process.execPath,
    ["--import", "tsx", "bench/run.ts", "none"],
    {
      cwd: ROOT,
      encoding: "utf8",
    },
  );
  expect([status, stderr]).toEqual([2, expect.stringContaining("The sections are product, ")]);
});
