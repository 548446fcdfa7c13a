// Compiles the SIMD kernels to WebAssembly, embeds them in a module, and runs tsc.
import { execFileSync } from "node:child_process";
import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import asc from "assemblyscript/asc";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const flags = `-O3 --runtime stub --noAssert --disableWarning 112 --use abort= --enable simd,threads --importMemory
  --noExportMemory --sharedMemory --initialMemory 1 --maximumMemory 65536 --outFile kernels.wasm`;
let binary;
const { error } = await asc.main(["src/linalg/assembly/index.ts", ...flags.split(/\s+/)], {
  stderr: process.stderr,
  writeFile: (_name, contents) => {
    binary = contents;
  },
});
if (error) throw error;
writeFileSync(
  "src/linalg/binary.generated.ts",
  `export const binary: string = "${Buffer.from(binary).toString("base64")}";\n`,
);

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
chmodSync("dist/cli/main.js", 0o755);
