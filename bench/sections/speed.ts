import type { FitOptions } from "aerokrig";
import { askChild, median, printTable } from "../support/measure.js";
import { runPeerWithin } from "../support/peers.js";
import { BACKENDS, chainRows, INPUTS, NOISE } from "../support/speed-problem.js";

interface Result {
  readonly seconds: number;
  readonly nrmse?: number;
}

interface Race {
  readonly work: "fit" | "bound" | "point" | "predict";
  /** Each contender gets the first of these numbers of rows with which it reaches `target`, or else the last. */
  readonly rows: readonly number[];
  /** The NRMSE that a contender must reach for its time to count. */
  readonly target?: number;
  readonly testRows?: number;
  readonly inducing?: number;
  /** The seconds for which single points are predicted. */
  readonly stretch?: number;
  /** Our options, under a name for each way that we enter. */
  readonly ours: Readonly<Record<string, Pick<FitOptions, "kernel" | "selector">>>;
  /** The likeliest winner first. */
  readonly peers: readonly string[];
}

interface Contender {
  readonly name: string;
  /** Undefined if it was stopped after `limit` seconds. */
  run(request: object, limit?: number): Promise<Result | undefined>;
  readonly results: Result[];
  rows?: number;
  stoppedAt?: number;
}

const ROUNDS = 3;
/** A peer is dropped once it takes this many times as long as the fastest, and this many seconds more for loading. */
const HOPELESS = { factor: 1.2, allowance: 15 };

/** Runs every contender in turn, several times over, and prints their medians. */
async function race({ rows, target, testRows = 2000, ...rest }: Race): Promise<void> {
  const [ours, peers] = [ourContenders(rest.ours), rest.peers.map(peerContender)];
  const request = { ...rest, inputs: INPUTS, test: chainRows(testRows, 0, 2) };
  const reaches = ({ nrmse }: Result): boolean => target === undefined || Number(nrmse) <= target;
  const secondsOf = ({ results }: Contender): number =>
    results.length > 0 && reaches(results[0])
      ? median(results.map(({ seconds }) => seconds))
      : Number.POSITIVE_INFINITY;
  const fastest = (): number => Math.min(...peers.map(secondsOf));

  const enter = async (contender: Contender): Promise<void> => {
    const limit =
      rest.work === "fit" && Number.isFinite(fastest())
        ? HOPELESS.factor * fastest() + HOPELESS.allowance
        : undefined;
    for (const count of contender.rows ? [contender.rows] : rows) {
      contender.rows = count;
      const result = await contender.run({ ...request, sample: chainRows(count, NOISE, 1) }, limit);
      if (!result) contender.stoppedAt = limit;
      else if (reaches(result) || count === rows.at(-1)) contender.results.push(result);
      else continue;
      return;
    }
  };
  for (let round = 0; round < ROUNDS; round++) {
    for (const contender of ours) await enter(contender);
    for (const peer of peers)
      if (round === 0 || secondsOf(peer) < HOPELESS.factor * fastest()) await enter(peer);
  }
  printTable(
    ["Code", "Rows", "Runs", "NRMSE", "Seconds", "Times as fast as the fastest peer"],
    [...ours, ...peers].map((contender) => {
      const { name, rows: count = 0, results, stoppedAt = 0 } = contender;
      if (results.length === 0)
        return [name, count, 0, "", `stopped at ${Math.round(stoppedAt)}`, ""];
      return [
        name,
        count,
        results.length,
        results[0].nrmse ?? "",
        median(results.map(({ seconds }) => seconds)),
        reaches(results[0]) ? fastest() / secondsOf(contender) : `short of ${target}`,
      ];
    }),
  );
}

function ourContenders(ways: Race["ours"]): Contender[] {
  return Object.entries(ways).flatMap(([way, options]) =>
    Object.entries(BACKENDS).map(([backend, name]) => ({
      name: `aerokrig, ${way}, ${name}`,
      run: (request: object) =>
        askChild<Result>(
          "speed-child.js",
          { ...request, ...options },
          { AEROKRIG_BACKEND: backend },
        ),
      results: [],
    })),
  );
}

function peerContender(peer: string): Contender {
  return {
    name: peer,
    run: async (request, limit) => runPeerWithin<Result>("speed.py", { ...request, peer }, limit),
    results: [],
  };
}

const ALL = ["GPyTorch", "GPy", "egobox", "SMT"];
const LARGE = { rows: 100_000, inducing: 512 };
/** The peers get the Gaussian kernel, which suits this function best. */
const GAUSSIAN = { "Gaussian kernel": { kernel: "gaussian" } } as const;

export const speedExact = (): Promise<void> =>
  race({ work: "fit", rows: [2000], ours: { defaults: {} }, peers: ALL });
/** SMT and egobox have no gradient of the bound. */
export const speedBound = (): Promise<void> =>
  race({
    work: "bound",
    rows: [LARGE.rows],
    inducing: LARGE.inducing,
    ours: GAUSSIAN,
    peers: ["GPyTorch", "GPy"],
  });
/** The time to reach one error, which everyone may do with fewer than all the rows. */
export const speedSparse = (): Promise<void> =>
  race({
    work: "fit",
    rows: [30_000, 60_000, LARGE.rows],
    target: 0.005,
    inducing: LARGE.inducing,
    ours: { defaults: {}, "as the peers": { kernel: "gaussian", selector: "random" } },
    peers: ["GPy", "GPyTorch", "egobox", "SMT"],
  });
export const speedPoint = (): Promise<void> =>
  race({ work: "point", rows: [500], stretch: 2, ours: GAUSSIAN, peers: ALL });
export const speedPredict = (): Promise<void> =>
  race({ work: "predict", rows: [500], testRows: 100_000, ours: GAUSSIAN, peers: ALL });

/** The streaming pass beside the same back end's matrix product. */
export async function speedPass(): Promise<void> {
  const request = {
    work: "pass",
    inputs: INPUTS,
    inducing: LARGE.inducing,
    kernel: "gaussian",
    sample: chainRows(LARGE.rows, NOISE, 1),
  };
  const rows: (string | number)[][] = [];
  for (const [backend, name] of Object.entries(BACKENDS)) {
    const runs: { product: number; pass: number }[] = [];
    while (runs.length < ROUNDS)
      runs.push(await askChild("speed-child.js", request, { AEROKRIG_BACKEND: backend }));
    const [product, pass] = [
      median(runs.map((run) => run.product)),
      median(runs.map((run) => run.pass)),
    ];
    rows.push([name, product, pass, pass / product]);
  }
  printTable(["Back end", "Product, GFLOP/s", "Pass, GFLOP/s", "Share"], rows);
}
