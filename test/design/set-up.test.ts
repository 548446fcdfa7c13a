import { readFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { createStudy, loadStudy, optimize } from "../../src/index.js";

const base = { variables: { a: [0, 1], b: [0, 1] }, outputs: ["y", "z"], minimize: "y", budget: 4 };

describe("a fault of the set-up", () => {
  test.each([
    [{ constraints: ["0.5 <= y <= 0.5"] }, /no room to meet "0.5 <= y <= 0.5".*Give a band/],
    [{ constraints: ["3 * y <= 0.3", "y >= 0.1"] }, /no room/],
    [{ constraints: ["abs(y - 0.5) <= 0"] }, /no room/],
    [{ constraints: ["y/z >= 20", "y / z <= 20"] }, /no room/],
    [{ constraints: ["1 <= a + b <= 1"] }, /no room/],
    [{ constraints: ["y <= 0.5", "z <= 1", "y >= 0.6"] }, /meet "y <= 0.5" and "y >= 0.6"\./],
    [{ constraints: ["y >= 1 + a", "z >= 1", "y + z <= 1.5"] }, /can meet.*with a at least 0/],
    [{ constraints: ["(y - 1)^2 <= -1"] }, /No design can meet/],
    [{ constraints: ["y <= -1"], fit: { log: ["y"] } }, /y above 0 on its log scale/],
    [{ constraints: ["a >= 2"] }, /"a >= 2", with a at most 1/],
    [{ constraints: ["a <= b", "a * b >= 2"] }, /No design was found.*meets "a \* b >= 2"\./],
    [{ constraints: ["a^2 + b^2 <= 0.1", "a * b >= 0.2"] }, /No design was found.*" and "/],
    [{ fit: { trend: ["1", "mach"] } }, /"mach" is not one of a, b/],
    [{ fit: { trend: ["1", "log(a)"] } }, /no finite value at a = 0/],
    [{ fit: { coupling: "convolved", kernel: "matern32" } }, /needs the gaussian kernel/],
    [{ outputs: ["y", "y_sd"], minimize: "y + y_sd" }, /"y_sd" belongs to the output "y"/],
  ])("%j is refused before any run", async (change, message) => {
    const evaluate = vi.fn();
    await expect(optimize({ ...base, ...change, levels: [{ evaluate }] })).rejects.toThrow(message);
    expect(evaluate).not.toHaveBeenCalled();
  });

  test.each([
    [["1e-20 <= y <= 2e-20"]],
    [["1e7 <= y <= 1e7 + 0.001"]],
    [["y >= 0.5 + a", "y <= 0.51"]],
    [["y * z >= 1", "y + z <= 0", "0 <= a <= 1"]],
  ])("is not seen in %j, which leaves room", async (constraints) => {
    expect(await (await createStudy({ ...base, constraints })).ask()).toHaveLength(1);
  });

  test("does not keep a saved study from opening", async () => {
    const url = new URL("../fixtures/refused-v1/no-room-study.json", import.meta.url);
    const study = await loadStudy(JSON.parse(readFileSync(url, "utf8")));
    const gaps = study.history.map(({ outputs }) => Math.abs(outputs.y - 0.5));
    expect(study.nearest.broken).toEqual([
      { constraint: "0.5 <= y <= 0.5", by: Math.min(...gaps) },
    ]);
    expect(await study.ask()).toHaveLength(1);
  });
});

describe("the nearest design", () => {
  const told = async (constraints, results) => {
    const study = await createStudy({ ...base, constraints, initial: 4 });
    for (const [k, trial] of (await study.ask(4)).entries()) study.tell(trial, results[k]);
    return study;
  };

  test.each([1e-6, 1, 1e6])("does not depend on an output's unit, here %d", async (unit) => {
    const limit = `z <= ${unit}`;
    const results = [
      { y: 0, z: unit },
      { y: 9.5, z: 2 * unit },
      { y: 10, z: 9 * unit },
    ];
    const { best, nearest, history } = await told(["y >= 10", "y <= 20", limit], results);
    expect([best, nearest]).toEqual([
      undefined,
      {
        design: { ...history[1].design, ...results[1] },
        broken: [
          { constraint: "y >= 10", by: 0.5 },
          { constraint: limit, by: unit },
        ],
      },
    ]);
  });

  test("is one where the constraints have a value, and there is none once a run is feasible", async () => {
    const results = [-1, 1, 4, 16].map((y) => ({ y }));
    expect((await told(["sqrt(y) >= 5"], results)).nearest.design.y).toBe(16);
    expect((await told(["sqrt(y) >= 3"], results)).nearest).toBeUndefined();
  });

  test("is in the result of optimize, and comes from the top level", async () => {
    const { nearest, history } = await optimize({
      ...base,
      constraints: ["y >= 2"],
      levels: [{ evaluate: () => ({ y: 3 }) }, { evaluate: ({ a }) => ({ y: a }) }],
      initial: [3, 3],
      budget: 6,
    });
    const most = Math.max(...history.slice(3).map(({ design }) => design.a));
    expect([nearest.design.y, nearest.broken[0].by]).toEqual([most, 2 - most]);
  });
});
