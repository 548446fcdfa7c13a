import { sampleWithGradients, testValues, wingWeight } from "../support/gradient-functions.js";
import { measureFit, median, printTable } from "../support/measure.js";
import { runPeer } from "../support/peers.js";

const GEKPLS_SETTINGS = [
  { n_comp: 3, extra_points: 3 },
  { n_comp: 3, extra_points: 10 },
];

interface Result {
  readonly seconds: number;
  readonly nrmse: number;
}

/** A peer's results, one for each sample, under the name of each way that it was trained. */
type PeerResults = Record<string, Result[]>;

function medians(results: readonly Result[]): Result {
  return {
    seconds: median(results.map(({ seconds }) => seconds)),
    nrmse: median(results.map(({ nrmse }) => nrmse)),
  };
}

function peerMedians(script: string, request: object): (Result & { name: string })[] {
  return Object.entries(runPeer<PeerResults>(script, request)).map(([name, results]) => ({
    name,
    ...medians(results),
  }));
}

export function gradients(): Promise<void> {
  return compare([
    { points: 10, seeds: 3 },
    { points: 20, seeds: 5 },
    { points: 40, seeds: 3 },
  ]);
}

/** A sample on which the peers take minutes. */
export function gradientsLarge(): Promise<void> {
  return compare([{ points: 80, seeds: 3 }]);
}

/** Error and time on the wing-weight function, beside GEKPLS and GPyTorch's derivative kernel. */
async function compare(sizes: readonly { points: number; seeds: number }[]): Promise<void> {
  const inputs = Object.keys(wingWeight.ranges);
  const test = testValues(wingWeight);
  const rows: (string | number)[][] = [];
  for (const { points, seeds } of sizes) {
    const samples = Array.from({ length: seeds }, (_, k) =>
      sampleWithGradients(wingWeight, points, k + 1),
    );
    const fits: Result[] = [];
    for (const sample of samples) {
      const options = { inputs, outputs: ["y"] };
      const { seconds, scores } = await measureFit({ tables: [sample], options, test });
      fits.push({ seconds, nrmse: Number(scores.y.nrmse) });
    }
    const ours = { name: "aerokrig", ...medians(fits) };
    const request = { inputs, output: "y", samples, test };
    const [gekpls] = peerMedians("smt_gekpls.py", {
      ...request,
      ranges: Object.values(wingWeight.ranges),
      settings: GEKPLS_SETTINGS,
    }).toSorted((a, b) => a.nrmse - b.nrmse);
    const gpytorch = peerMedians("gpytorch_gradients.py", request);
    for (const { name, nrmse, seconds } of [ours, gekpls, ...gpytorch])
      rows.push([points, seeds, name, nrmse, seconds, seconds / ours.seconds]);
  }
  printTable(["Points", "Seeds", "Wing weight, 10 inputs", "NRMSE", "Seconds", "Time ratio"], rows);
  console.log(
    "Medians over the seeds. GEKPLS is the more accurate of two settings at each size.\n",
  );
}
