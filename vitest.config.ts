import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { HANG_LIMIT } from "./test/support/hang-limit.js";

export default defineConfig({
  resolve: {
    alias: {
      "#libraries": fileURLToPath(
        new URL("src/linalg/backends/libraries-node.ts", import.meta.url),
      ),
      "#threads": fileURLToPath(new URL("src/linalg/threads-node.ts", import.meta.url)),
    },
  },
  test: {
    maxWorkers: "100%",
    include: ["test/**/*.test.ts"],
    testTimeout: HANG_LIMIT,
    hookTimeout: HANG_LIMIT,
  },
});
