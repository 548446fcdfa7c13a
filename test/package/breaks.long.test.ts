import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Folder } from "../cli/support.js";
import { FIXTURES } from "../support/fixtures.js";
import { findBreaks } from "./breaks.js";
import { listExports } from "./exports.js";

const released = readFileSync(join(FIXTURES, "public-surface-bf4e6e1.txt"), "utf8");

/** The breaks once the first `from` that follows `after` has become `to`. */
function breaksOf(after: string, from: string, to: string): string[] {
  const start = released.indexOf(after);
  const at = released.indexOf(from, start);
  expect(Math.min(start, at)).toBeGreaterThanOrEqual(0);
  return findBreaks(released, released.slice(0, at) + to + released.slice(at + from.length));
}

test("the release does not break itself", () => {
  expect(findBreaks(released, released)).toEqual([]);
});

test("the loss of any whole line of the release is a break", () => {
  const lines = released.split("\n");
  // A line that opens or closes a bracket cannot go alone.
  const isWhole = (line: string): boolean => !/^$|^#|[{(]$|^\s*[})]/.test(line);
  const missed = lines.filter(
    (line, k) =>
      isWhole(line) && findBreaks(released, lines.toSpliced(k, 1).join("\n")).length === 0,
  );
  expect(lines.filter(isWhole).length).toBeGreaterThan(500);
  expect(missed).toEqual([]);
});

// biome-ignore format: a case a line
test.each([
  ["fit<", "fit<", "train<", "fit: is gone"],
  ["## import", '"aerokrig/node"', '"aerokrig/files"', 'import from "aerokrig/node": is gone'],
  ["type ErrorCode", '"too-large"', '"too-big"', /ErrorCode: "too-large" is gone/],
  ["class Aerokrig", "message: string", "message: string, cause: unknown", "AerokrigError > new > parameter 3: is new and required"],
  ["type Model<", "<Input?, Output?>", "<Input?>", "Model > type parameter 2: is gone"],
  ["type FitOptions", "seed?:", "seed:", "FitOptions > seed: is now required"],
  ["type FitOptions", "seed?:", "units: string\n  seed?:", "FitOptions > units: is new and required"],
  ["type FitOptions", 'noise?: "auto" | number', 'noise?: "auto"', "FitOptions > noise: no longer takes number"],
  ["type FitOptions", "inputs: ReadonlyArray", "inputs: Array", "FitOptions > inputs: no longer takes ReadonlyArray"],
  ["type SampleOptions", "readonly [", "[", "SampleOptions > variables > [name]: no longer takes readonly tuple"],
  ["type ExportOptions", "prefix?: string", 'prefix?: "a" | "b"', "ExportOptions > prefix: no longer takes string"],
  ["type Scores", "rmse: null | number\n  rmse:", "rmse: null | number\n  rmse?:", "Scores > rmse: may now be absent"],
  ["type Scores", "mae: number", "mae: null | number", "Scores > mae: may now be null"],
  ["type Study<", "Promise<Array<Trial>>", "Promise<ReadonlyArray<Trial>>", "Study > ask > result: may now be ReadonlyArray"],
  ["type Model<", "(test?: TableInput)", "(test: TableInput)", "Model > validate > parameter 1: is now required"],
  ["exportModel:", "=> string", "=> Promise<string>", "exportModel > result: may now be Promise"],
  ["readModel<", "URL | string", "string", "readModel > parameter 1: no longer takes URL"],
  ["writeModel:", "{ toJSON: () => object }", "Model", "writeModel > parameter 2: no longer takes object"],
  ["type Progress", "stage: string", "stage?: string", "Progress > stage: may now be absent"],
  ["type OptimizeOptions", ", signal: AbortSignal)", ")", "OptimizeOptions > levels > evaluate > parameter 2: is gone"],
  ["type OptimizeOptions", "Promise<undefined | {", "Promise<{", "OptimizeOptions > levels > evaluate > result: no longer takes undefined"],
  ["aerokrig table", "-o, --out", "--out", "Commands > aerokrig table > -o: is gone"],
  ["aerokrig table", "<file>", "<file> (required)", /table > -o: is now required.*--out: is now required/],
  ["aerokrig fit", "<tables...>", "<table>", "Commands > aerokrig fit > operand 1: no longer takes several values"],
  ["aerokrig validate", "[test]", "<test>", "Commands > aerokrig validate > operand 2: is now required"],
  ["aerokrig predict", "--latent", "--latent <yes>", "Commands > aerokrig predict > --latent: no longer takes no value"],
  ["aerokrig sample", "lhs, sobol", "lhs", 'Commands > aerokrig sample > --plan: no longer takes "sobol"'],
  ["aerokrig fit", "--noise <sd>: auto, ...", "--noise <sd>: auto", "Commands > aerokrig fit > --noise: no longer takes other values"],
  ["## What --json", "seconds: number", "seconds: string", "fit > seconds: may now be string"],
  ["## What --json", "cost: number", "cost?: number", "optimize > cost: may now be absent"],
  ["## Keys", "levels[].timeout", "levels[].limit", "Keys of a study file > levels[].timeout: is gone"],
])("after %j, %j cannot become %j", (after, from, to, expected) => {
  const breaks = breaksOf(after, from, to);
  if (typeof expected === "string") expect(breaks).toEqual([expected]);
  else expect(breaks.join()).toMatch(expected);
});

// biome-ignore format: a case a line
test.each([
  ["## import", "fit<", "refit: (model: Model) => Model\nfit<"],
  ["type ErrorCode", '"too-large"', '"too-large"\n  | "too-slow"'],
  ["type Method", '"vfe"', '"vfe"\n  | "vecchia"'],
  ["type FitOptions", "seed?: number", "units?: string\n  seed?: number | string"],
  ["type FitOptions", "inputs:", "inputs?:"],
  ["type ExportOptions", '"c" | "python"', "string"],
  ["type Model<", "summary:", "units: () => string\n  summary:"],
  ["type Model<", "(test?: TableInput)", "(rows?: TableInput | string, level?: number)"],
  ["type TableStream", "label: string", "label: string\n  bytes: number"],
  ["type Scores", "nrmse: null | number", "bias: number\n  nrmse: number"],
  ["type Summary", "warnings: ReadonlyArray", "warnings: Array"],
  ["type FitOptions", "(progress: Progress)", "(progress: Progress, seconds: number)"],
  ["loadStudy<", "(file: unknown) => Promise<Study>", "(() => void) & ((file: unknown) => Promise<Study>)"],
  ["aerokrig table", "aerokrig table <source>", "aerokrig sheets <file>\naerokrig table [source] [more...]\n  --sheet <name>"],
  ["aerokrig sample", "lhs, sobol", "halton, lhs, sobol"],
  ["## What --json", "cost: number", "cost: number\n  nearest: null | number"],
  ["## Keys", "seed", "retries\nseed"],
])("after %j, %j may become %j", (after, from, to) => {
  expect(breaksOf(after, from, to)).toEqual([]);
});

describe("from declaration files", () => {
  const folder = new Folder();
  const OPTIONS = '{ kernel?: "a" | "b"; noise?: number | null; range: readonly [number, number] }';
  const library = (name: string, file: string, options = OPTIONS): string => {
    folder.write(`${file}.d.ts`, `export interface ${name} ${options}`);
    folder.write(
      `${file}-index.d.ts`,
      `import type { ${name} } from "./${file}.js";
       export declare function fit(options: ${name}): number;`,
    );
    const [lines] = listExports([join(folder.path, `${file}-index.d.ts`)]);
    return `## import from "library"\n\n${lines.join("\n")}\n`;
  };
  const first = library("Settings", "first");

  test("a type that is not exported may be renamed and moved", () => {
    expect(library("Choices", "moved")).toBe(first);
  });

  test("but what it allows may only grow", () => {
    const changed = (file: string, options: string): string[] =>
      findBreaks(first, library("Choices", file, options));
    expect(changed("wider", OPTIONS.replace('"b"', '"b" | "c"; seed?: number'))).toEqual([]);
    expect(changed("narrower", OPTIONS.replace(/ \| "b"| \| null|readonly /g, ""))).toEqual([
      'fit > parameter 1 > kernel: no longer takes "b"',
      "fit > parameter 1 > noise: no longer takes null",
      "fit > parameter 1 > range: no longer takes readonly tuple",
    ]);
  });
});
