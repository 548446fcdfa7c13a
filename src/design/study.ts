import * as z from "zod";
import { AerokrigError, acceptFault } from "../errors.js";
import { fitWith } from "../fit/fit.js";
import { sum } from "../linalg/index.js";
import type { Model } from "../model/model-types.js";
import { COUNT, readOptions } from "../options.js";
import { bestOf, type Nearest, nearestOf } from "./best.js";
import { tablesOf } from "./evidence.js";
import { screenEvaluations } from "./penalties.js";
import { Planner } from "./planner.js";
import { type Problem, poseProblem } from "./problem.js";
import { decodeStudy, encodeStudy } from "./study-file.js";
import { STUDY, type StudyOptions } from "./study-options.js";
import { type Evaluation, type Outcome, outcomeOf, type Trial, unknownTrial } from "./trials.js";

/** A search that asks for runs and is told their results. `JSON.stringify(study)` saves it. */
export interface Study<Variable extends string = string, Output extends string = string> {
  /** The next runs to make, which allow for those still pending. There are fewer, or none, once the budget is spent. */
  ask(count?: number): Promise<Trial<Variable>[]>;
  /** Records a run's outputs, with any derivatives. Undefined, or NaN for an output, marks a failure. */
  tell(trial: Pick<Trial, "id">, result: Readonly<Record<string, number | null>> | undefined): void;
  /** Asked for, and not yet told. */
  readonly pending: readonly Trial<Variable>[];
  /** In the order of asking. A run that gave a penalty, such as 1e6, is a failure here. */
  readonly history: readonly Evaluation<Variable>[];
  /** Of the runs that were told, failed ones included. */
  readonly cost: number;
  /** The best feasible design that was really run at the top level, with its outputs. */
  readonly best: Record<Variable | Output, number> | undefined;
  /** While no run of the top level is feasible: the one that comes nearest, and what it breaks. */
  readonly nearest?: Nearest<Variable | Output>;
  /** Present if some values are taken for penalties. */
  readonly warnings?: readonly string[];
  /** A model of all the results so far. */
  model(): Promise<Model<Variable, Output>>;
  toJSON(): object;
}

/** A study, with what the loops that drive one need besides. */
export class OpenStudy implements Study {
  readonly problem: Problem;
  readonly #trials: (Trial | Evaluation)[];
  readonly #planner: Planner;
  #screened?: ReturnType<typeof screenEvaluations>;
  #asking: Promise<unknown> = Promise.resolve();

  /** `trials` are numbered from 1, in order. */
  constructor(problem: Problem, trials: readonly (Trial | Evaluation)[] = []) {
    this.problem = problem;
    this.#trials = trials.map(frozen);
    this.#planner = new Planner(problem);
  }

  get pending(): Trial[] {
    return this.#trials.filter((trial) => !isTold(trial));
  }

  /** The runs that have ended, as they were told. */
  get told(): Evaluation[] {
    return this.#trials.filter(isTold);
  }

  get history(): Evaluation[] {
    return [...this.#screen().history];
  }

  get warnings(): string[] | undefined {
    const warnings = [...this.problem.warnings, ...this.#screen().warnings];
    return warnings.length > 0 ? warnings : undefined;
  }

  #screen(): ReturnType<typeof screenEvaluations> {
    this.#screened ??= screenEvaluations(this.problem, this.told);
    return this.#screened;
  }

  get cost(): number {
    return sum(this.history.map(({ level }) => this.problem.costs[level] ?? 0));
  }

  get best(): Record<string, number> | undefined {
    return bestOf(this.problem, this.history);
  }

  get nearest(): Nearest | undefined {
    return nearestOf(this.problem, this.history);
  }

  /** Whether the opening runs are all asked for, and too few have ended to guide the next. */
  get isWaiting(): boolean {
    return this.#planner.isWaiting(this.history, this.pending);
  }

  /** Calls that overlap take turns, so that each knows of the other's trials. */
  ask(count = 1, signal?: AbortSignal): Promise<Trial[]> {
    const asked = this.#asking.then(async () => {
      readOptions(z.object({ count: COUNT }), { count });
      const trials: Trial[] = [];
      while (trials.length < count) {
        const next = await this.#planner.next(this.history, [...this.pending, ...trials], signal);
        if (!next) break;
        trials.push(frozen({ id: this.#trials.length + trials.length + 1, ...next }));
      }
      this.#trials.push(...trials);
      return trials;
    });
    this.#asking = asked.catch(() => {});
    return asked;
  }

  tell(trial: Pick<Trial, "id">, result: unknown): void {
    this.record(trial?.id, this.interpret(result));
  }

  /** What a solver's answer amounts to. */
  interpret(result: unknown): Outcome {
    const { box, settings, needed, logged } = this.problem;
    const outcome = outcomeOf(result, box.names, settings.outputs, needed);
    const negative = settings.outputs.find(
      (name) => logged.has(name) && Number(outcome.outputs?.[name]) <= 0,
    );
    return negative === undefined
      ? outcome
      : { failure: `Its "${negative}" is ${outcome.outputs?.[negative]}, which has no logarithm.` };
  }

  record(id: number, outcome: Outcome): void {
    const trial = Number.isInteger(id) ? this.#trials[id - 1] : undefined;
    if (!trial || isTold(trial)) throw unknownTrial(id, Boolean(trial));
    this.#trials[id - 1] = frozen({ ...trial, ...outcome });
    this.#screened = undefined;
  }

  async model(): Promise<Model> {
    const { box, settings, logged } = this.problem;
    const tables = tablesOf(this.problem, this.history);
    const empty = tables.findIndex((table) => table[box.names[0]].length === 0);
    if (empty >= 0)
      throw new AerokrigError(
        "invalid-data",
        `Level ${empty} has no result yet, so there is nothing to fit.`,
      );
    const outputs = settings.outputs.filter((name) =>
      tables.some((table) => Object.hasOwn(table, name)),
    );
    const log = [...box.names, ...outputs].filter((name) => logged.has(name));
    const options = {
      ...settings.fit,
      inputs: box.names,
      outputs,
      ...(settings.fit.log && { log }),
      seed: settings.seed,
    };
    return fitWith(tables, options);
  }

  toJSON(): object {
    return encodeStudy(this.problem, this.#trials);
  }
}

function isTold(trial: Trial | Evaluation): trial is Evaluation {
  return "outputs" in trial || "failure" in trial;
}

function frozen<T extends Trial>(trial: T): T {
  for (const value of Object.values(trial)) Object.freeze(value);
  return Object.freeze(trial);
}

/** Only what is promised. */
function face<Variable extends string, Output extends string>(
  study: OpenStudy,
): Study<Variable, Output> {
  const open: Study = {
    ask: (count) => study.ask(count),
    tell: (trial, result) => study.tell(trial, result),
    model: () => study.model(),
    toJSON: () => study.toJSON(),
    get pending() {
      return study.pending;
    },
    get history() {
      return study.history;
    },
    get cost() {
      return study.cost;
    },
    get best() {
      return study.best;
    },
    get nearest() {
      return study.nearest;
    },
    get warnings() {
      return study.warnings;
    },
  };
  return open as Study<Variable, Output>;
}

/**
 * Starts a search in which you run the solver.
 *
 * @example
 * const study = await createStudy({ variables: { x: [0, 1] }, outputs: ["y"], minimize: "y", budget: 20 });
 * for (let [trial] = await study.ask(); trial; [trial] = await study.ask()) study.tell(trial, solve(trial.design));
 */
export async function createStudy<const Variable extends string, const Output extends string>(
  options: StudyOptions<Variable, Output>,
): Promise<Study<Variable, Output>> {
  return face(new OpenStudy(await poseProblem(readOptions(STUDY, options))));
}

/** Opens a saved study from its parsed JSON. It goes on exactly as the original would have. */
export async function loadStudy<Variable extends string = string, Output extends string = string>(
  file: unknown,
): Promise<Study<Variable, Output>> {
  const { options, trials } = decodeStudy(file);
  return face(new OpenStudy(await poseProblem(readOptions(STUDY, options), acceptFault), trials));
}
