// Plain JavaScript, so that no TypeScript loader adds to the memory that is measured.
import { fit } from "aerokrig";

process.once("message", async ({ tables, options, test }) => {
  const start = performance.now();
  const model = await fit(tables, options);
  const seconds = (performance.now() - start) / 1000;
  const scores = model.validate(test).outputs;
  const megabytes = process.resourceUsage().maxRSS / 1024;
  process.send({ seconds, megabytes, summary: model.summary, scores }, () => process.disconnect());
});
