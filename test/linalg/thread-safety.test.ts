import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, symlinkSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { beforeEach, describe, expect, test } from "vitest";
import { Folder, runs } from "../cli/support.js";
import { hasProgram, needs } from "../support/programs.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const folder = new Folder();
const built = (module: string, root = ROOT): string =>
  JSON.stringify(pathToFileURL(join(root, "dist", module)).href);

/**
 * Defines `multiply`, which asks one copy of the library for enough products to start its helper threads.
 * The entries are small whole numbers, so each product has an exact value.
 */
const MULTIPLY = `
  function multiply({ backend, matrix, product, scope }) {
    const n = 136;
    const a = matrix(n, n, Float64Array.from({ length: n * n }, (_, k) => (k * k) % 11));
    const exact = a.data.map((_, k) => {
      let sum = 0;
      for (let j = 0; j < n; j++) sum += a.data[k - (k % n) + j] * a.data[j * n + (k % n)];
      return sum;
    });
    const isRight = () => scope(() => product(a, a).data.every((value, k) => value === exact[k]));
    const wrong = Array.from({ length: 200 }, isRight).filter((right) => !right).length;
    return { name: backend().name, wrong };
  }`;
const PRODUCTS = `return multiply(await import(${built("linalg/index.js")}));`;

/** Runs the body of an async function in a new process. It gives the result, and whether any thread was started. */
function inProcess(env: Record<string, string>, body: string) {
  const script = `${MULTIPLY}
    let usesThreads = false;
    process.on("worker", () => { usesThreads = true; });
    const result = await (async () => { ${body} })();
    await new Promise(setImmediate);
    console.log(JSON.stringify({ ...result, usesThreads }));`;
  const output = execFileSync(process.execPath, ["--input-type=module", "--eval", script], {
    env: { ...process.env, AEROKRIG_BACKEND: "", AEROKRIG_BLAS: "", ...env },
    encoding: "utf8",
  });
  return JSON.parse(output);
}

const unasked = (path: string) => ({ AEROKRIG_BLAS: path });
const demanded = (path: string) => ({ AEROKRIG_BLAS: path, AEROKRIG_BACKEND: "blas" });
const onEveryCore = (name: string) => ({ name, wrong: 0, usesThreads: availableParallelism() > 1 });
const onOneThread = (name: string) => ({ name, wrong: 0, usesThreads: false });

describe("a serial build of OpenBLAS", () => {
  const serial = process.env.AEROKRIG_SERIAL_BLAS ?? "";
  beforeEach((context) =>
    needs(context, existsSync(serial), "a serial OpenBLAS, named in AEROKRIG_SERIAL_BLAS"),
  );

  test("is passed over unless it is demanded", () => {
    expect(inProcess(unasked(serial), PRODUCTS)).toEqual(onEveryCore("WebAssembly"));
  });

  test("is called from the main thread alone, even by two copies of aerokrig", () => {
    const copy = join(folder.path, "copy");
    for (const path of ["package.json", "dist/errors.js", "dist/linalg"])
      cpSync(join(ROOT, path), join(copy, path), { recursive: true });
    symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"));
    const body = `
      const other = multiply(await import(${built("linalg/index.js", copy)}));
      return { other, ...multiply(await import(${built("linalg/index.js")})) };`;
    expect(inProcess(demanded(serial), body)).toEqual({
      ...onOneThread("OpenBLAS"),
      other: { name: "OpenBLAS", wrong: 0 },
    });
  });

  test("is never used in a caller's own worker thread", () => {
    const worker = `
      import(${built("linalg/index.js")})
        .then(({ backend }) => backend().name)
        .catch((error) => error.message)
        .then((answer) => require("node:worker_threads").parentPort.postMessage(answer));`;
    const body = `
      const { Worker } = await import("node:worker_threads");
      const worker = new Worker(${JSON.stringify(worker)}, { eval: true, execArgv: [] });
      return { answer: await new Promise((resolve) => worker.on("message", resolve)) };`;
    expect(inProcess(unasked(serial), body).answer).toBe("WebAssembly");
    expect(inProcess(demanded(serial), body).answer).toMatch(
      /not known to be thread-safe, so a worker thread may not call it.*Install a threaded build/,
    );
  });

  test("keeps a small fit from being spread over threads", () => {
    folder.write("runs.csv", runs(12));
    // Threads start once small fits have taken a second, which this clock says at once.
    const body = `
      let now = 0;
      performance.now = () => (now += 1000);
      const { fit } = await import(${built("index.js")});
      const { readTable } = await import(${built("node/index.js")});
      const table = await readTable(${JSON.stringify(join(folder.path, "runs.csv"))});
      const model = await fit(table, { inputs: ["mach", "alpha"], outputs: ["CL"] });
      return { name: model.summary.backend };`;
    expect(inProcess(demanded(serial), body)).toEqual({ name: "OpenBLAS", usesThreads: false });
  });
});

describe("a stand-in for another library", () => {
  let hasOpenBlas: boolean | undefined;
  beforeEach((context) => {
    needs(context, hasProgram("cc"), "a C compiler");
    hasOpenBlas ??= inProcess(unasked("libopenblas.so.0"), PRODUCTS).name === "OpenBLAS";
    needs(context, hasOpenBlas, "a threaded OpenBLAS");
  });

  function compile(name: string, define: string): string {
    const [source, path] = [join(ROOT, "test/linalg/stand-in-blas.c"), join(folder.path, name)];
    mkdirSync(dirname(path), { recursive: true });
    execFileSync("cc", ["-shared", "-fPIC", `-D${define}`, source, "-o", path, "-ldl"]);
    return path;
  }

  test.each([
    ["MKL", "mkl.so", "MKL"],
    ["BLIS", "blis.so", "BLIS=1"],
    ["Accelerate", "Accelerate.framework/Accelerate", "PLAIN"],
  ])("%s is shared between our threads, and is left none of its own", (name, file, define) => {
    expect(inProcess(unasked(compile(file, define)), PRODUCTS)).toEqual(onEveryCore(name));
  });

  test.each([
    ["a serial BLIS", "BLIS", "blis-serial.so", "BLIS=0"],
    ["a library that cannot be asked", "system BLAS", "reference.so", "PLAIN"],
    ["a wrapper with OpenBLAS's name and setter", "system BLAS", "libopenblas.so", "WRAPPER"],
  ])("%s is used only on demand, and on one thread", (_, name, file, define) => {
    const path = compile(file, define);
    expect(inProcess(unasked(path), PRODUCTS).name).toBe("WebAssembly");
    expect(inProcess(demanded(path), PRODUCTS)).toEqual(onOneThread(name));
  });
});
