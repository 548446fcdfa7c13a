import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { loadModel } from "../../src/index.js";
import { FORMAT_VERSION } from "../../src/surrogate/file/encode.js";
import { expectClose } from "../support/tolerance.js";

describe.each(Array.from({ length: FORMAT_VERSION }, (_, k) => k + 1))(
  "format version %d",
  (version) => {
    const folder = new URL(`../fixtures/model-v${version}/`, import.meta.url);

    test.each(readdirSync(folder))("%s predicts what it did when it was saved", async (name) => {
      const {
        model: file,
        predictions,
        validation,
      } = JSON.parse(readFileSync(new URL(name, folder), "utf8"));
      expect(file.version).toBe(version);
      const model = await loadModel(file);
      const actual = model.predict(predictions, { gradients: true });
      for (const [column, values] of Object.entries<number[]>(predictions))
        expectClose(actual[column], values, 1e-6);
      for (const [output, { rmse }] of Object.entries(model.validate().outputs))
        expectClose(rmse, validation[output].rmse, 1e-6);
    });
  },
);
