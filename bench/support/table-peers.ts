import { runPeerCached } from "./peer-cache.js";
import type { Split } from "./table-cases.js";
import { type Fit, judge, type Outcome, type Prediction, summarise } from "./table-scores.js";

type Kind = "one level" | "several levels" | "derivatives";

export interface Peer {
  readonly name: string;
  readonly script: string;
  /** For each kind of table, the settings that its script gets, under the name of each set-up. */
  readonly setups: Partial<Record<Kind, Record<string, object>>>;
}

// SMT estimates noise only with COBYLA. The noise starts above its default of 0, as in smt_cokriging.py.
const SMT_NOISE = {
  hyper_opt: "Cobyla",
  eval_noise: true,
  noise0: [1e-3],
  noise_bounds: [1e-8, 1],
};
const kriging = (corr: string): object => ({ corr, theta0: [0.1], ...SMT_NOISE });
// GEKPLS gets no noise, which would swamp the small steps that carry the derivatives.
const gekpls = (extra: number): object => ({
  n_comp: 3,
  theta0: [0.01, 0.01, 0.01],
  extra_points: extra,
});
const regressor = (kernel: string, levelAsInput = false): object => ({
  kernel,
  restarts: 4,
  level_as_input: levelAsInput,
});

export const PEERS: readonly Peer[] = [
  {
    name: "SMT",
    script: "tables_smt.py",
    setups: {
      "one level": {
        "KRG, Gaussian": kriging("squar_exp"),
        "KRG, Matérn 5/2": kriging("matern52"),
      },
      "several levels": {
        "MFK, Gaussian": kriging("squar_exp"),
        "MFK, Matérn 5/2": kriging("matern52"),
      },
      derivatives: { "GEKPLS, 3 extra points": gekpls(3), "GEKPLS, 10 extra points": gekpls(10) },
    },
  },
  {
    name: "scikit-learn",
    script: "tables_sklearn.py",
    setups: {
      "one level": { Gaussian: regressor("gaussian"), "Matérn 5/2": regressor("matern52") },
      "several levels": {
        "Gaussian, top level alone": regressor("gaussian"),
        "Matérn 5/2, top level alone": regressor("matern52"),
        "Matérn 5/2, level as an input": regressor("matern52", true),
      },
    },
  },
  {
    name: "BoTorch",
    script: "tables_botorch.py",
    setups: {
      "one level": { SingleTaskGP: { model: "SingleTaskGP" } },
      // The script also takes "SingleTaskMultiFidelityGP" as the model.
      "several levels": { MultiTaskGP: { model: "MultiTaskGP" } },
    },
  },
];

/** One set-up's results on every table of one kind. */
export interface SetupResult {
  readonly kind: string;
  readonly setup: string;
  readonly outcomes: Outcome[];
  readonly chosen: boolean;
}

/** A peer that takes no derivatives sees such a table as one of values. */
function kindFor({ setups }: Peer, { levels, gradients }: Split): Kind {
  if (levels.length > 1) return "several levels";
  return gradients && setups.derivatives ? "derivatives" : "one level";
}

function runSetup(peer: Peer, settings: object, fits: readonly Fit[]): Outcome[] {
  const jobs = fits.map(({ split, output }) => {
    const { inputs, levels, points } = split;
    const gradients = kindFor(peer, split) === "derivatives";
    return { settings, inputs, output, gradients, levels, points };
  });
  const predictions = runPeerCached<Prediction>(
    peer.script,
    ["common.py", "tables_common.py"],
    jobs,
  );
  return fits.map((fit, k) => judge(fit, predictions[k]));
}

/** Fewer failures come first, then the lower product of error and interval score. */
function byMerit(first: { outcomes: Outcome[] }, second: { outcomes: Outcome[] }): number {
  const [a, b] = [summarise(first.outcomes), summarise(second.outcomes)];
  return a.failures - b.failures || a.nrmse * a.interval - b.nrmse * b.interval;
}

/** Runs every set-up of a peer, and chooses the best for each kind of table by its test scores. */
export function runSetups(peer: Peer, fits: readonly Fit[]): SetupResult[] {
  return Object.entries(peer.setups).flatMap(([kind, setups]) => {
    const own = fits.filter(({ split }) => kindFor(peer, split) === kind);
    if (own.length === 0) return [];
    return Object.entries(setups)
      .map(([setup, settings]) => ({ kind, setup, outcomes: runSetup(peer, settings, own) }))
      .sort(byMerit)
      .map((result, rank) => ({ ...result, chosen: rank === 0 }));
  });
}
