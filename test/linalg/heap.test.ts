import { expect, test } from "vitest";
import { heapMemory } from "../../src/linalg/heap.js";
import {
  addDiagonal,
  choleskyWithJitter,
  inverseFromFactor,
  keep,
  product,
  scope,
  scratch,
  zeros,
} from "../../src/linalg/index.js";

const nextAddress = () => scope(() => scratch(1, 1).data.byteOffset);

test("a thousand repeats take no more memory than one", () => {
  const work = () =>
    scope(() => {
      const { factor } = choleskyWithJitter(() => addDiagonal(zeros(50, 50), 2));
      product(inverseFromFactor(factor), keep(factor));
    });
  work();
  const before = [nextAddress(), heapMemory().buffer.byteLength];
  for (let repeat = 0; repeat < 1000; repeat++) work();
  expect([nextAddress(), heapMemory().buffer.byteLength]).toEqual(before);
});

test("a scope that throws frees its space", () => {
  const before = nextAddress();
  const fail = () => {
    scratch(100, 100);
    throw new Error("stop");
  };
  expect(() => scope(fail)).toThrow("stop");
  expect(nextAddress()).toBe(before);
});

test("a kept matrix outlives the reuse of its scratch space", () => {
  const kept = scope(() => keep(addDiagonal(zeros(2, 2), 3)));
  scope(() => scratch(2, 2).data.fill(7));
  expect([...kept.data]).toEqual([3, 0, 0, 3]);
});

test("scratch matrices stay usable when the heap grows under them", () => {
  scope(() => {
    const early = addDiagonal(zeros(2, 2), 3);
    const bytes = heapMemory().buffer.byteLength;
    scratch(1, bytes / 8);
    expect(heapMemory().buffer.byteLength).toBeGreaterThan(bytes);
    early.data[1] = 1;
    expect([...product(early, early).data]).toEqual([9, 6, 0, 9]);
  });
});

test("scratch space outside a scope is refused", () => {
  expect(() => scratch(1, 1)).toThrow(/outside a scope/);
});

test("a request past the address space is refused with advice, and harms nothing", () => {
  const before = nextAddress();
  expect(() => scope(() => scratch(30_000, 30_000))).toThrow(/6\.7 GB.*sparse method/);
  expect(nextAddress()).toBe(before);
});
