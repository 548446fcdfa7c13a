// One piece of work from the speed table, in a new process.
import { fit } from "aerokrig";
import { complete } from "../../dist/gp/work.js";
import { matrix, product, Random, resident, scope } from "../../dist/linalg/index.js";
import { assemblyOf, openTable } from "../../dist/model/model.js";
import { moreRows } from "../../dist/model/update/more-rows.js";
import { inducingGradient } from "../../dist/sparse/inducing/gradient.js";
import { accumulate } from "../../dist/sparse/inducing/sums.js";
import { readMoreRuns } from "../../dist/table/read-runs.js";

function timed(work) {
  const start = performance.now();
  work();
  return (performance.now() - start) / 1000;
}

const quickest = (count, work) => Math.min(...Array.from({ length: count }, () => timed(work)));

/** A sparse model's prior and inducing points, and all the rows as it sees them. */
function inside(model, table) {
  const { record, levels } = assemblyOf(model);
  const [group] = levels[0].outputGroups;
  const runs = readMoreRuns(openTable(record, table, "the sample"), record);
  return [group.posterior.model, moreRows(record, 0, runs).observe(group.record)];
}

const WORK = {
  bound(model, { sample }) {
    const [sparse, data] = inside(model, sample);
    return { seconds: quickest(2, () => complete(inducingGradient(sparse, data, false))) };
  },
  /** Rates in GFLOP/s. A row costs m² for its solve and m² for the symmetric update. */
  pass(model, { sample, inducing }) {
    const [sparse, data] = inside(model, sample);
    const size = 1024;
    const rates = scope(() => {
      const square = resident(matrix(size, size, new Random(0).normals(size * size)));
      // As many operations as the pass, so that both are timed over like stretches.
      const repeats = Math.round((data.sites.count * inducing ** 2) / size ** 3);
      const stretch = () =>
        Array.from({ length: repeats }, () => scope(() => product(square, square)));
      return { product: (2 * repeats * size ** 3) / quickest(3, stretch) / 1e9 };
    });
    return {
      ...rates,
      pass:
        (2 * data.sites.count * inducing ** 2) /
        quickest(3, () => complete(accumulate(sparse, data))) /
        1e9,
    };
  },
  /** The mean time of a call, over `stretch` seconds of them. */
  point(model, { inputs, test, stretch }) {
    const points = Array.from(test.y, (_, i) =>
      Object.fromEntries(inputs.map((name) => [name, test[name][i]])),
    );
    let [seconds, count] = [0, 0];
    for (; seconds < stretch; count += points.length)
      seconds += timed(() => points.map((point) => model.at(point, { gradients: true }).y));
    return { seconds: seconds / count };
  },
  predict: (model, { test }) => ({ seconds: timed(() => model.predict(test)) }),
};

process.once("message", async (request) => {
  const { work, sample, test, inputs, inducing, kernel, selector } = request;
  // Only the fit's own time needs it to be trained on every row.
  const rows = work === "bound" || work === "pass" ? 3000 : undefined;
  const trained = Object.fromEntries(
    Object.entries(sample).map(([name, values]) => [name, values.slice(0, rows)]),
  );
  const start = performance.now();
  const model = await fit(trained, { inputs, outputs: ["y"], inducing, kernel, selector });
  const seconds = (performance.now() - start) / 1000;
  const result = { seconds, ...WORK[work]?.(model, request) };
  process.send({ ...result, nrmse: rows ? undefined : model.validate(test).outputs.y.nrmse }, () =>
    process.disconnect(),
  );
});
