import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  resolve: {
    alias: { "#threads": fileURLToPath(new URL("src/linalg/threads-node.ts", import.meta.url)) },
  },
  test: {
    maxWorkers: "100%",
    include: ["test/**/*.test.ts"],
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
