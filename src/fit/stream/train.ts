import { AerokrigError } from "../../errors.js";
import type { Control } from "../../gp/work.js";
import { drive } from "../../gp/work.js";
import { withThreads } from "../../linalg/index.js";
import { assembleGroup } from "../../model/assemble.js";
import { INFERENCE_METHODS, methodsWith } from "../../model/methods.js";
import type { ModelRecord } from "../../model/record.js";
import { invalidOption } from "../../options.js";
import { requestedMethods } from "../../selection/method.js";
import { sampleTable } from "../../table/sample.js";
import type { Table } from "../../table/table.js";
import { VERSION } from "../../version.generated.js";
import { uncoupled } from "../components/request.js";
import type { Settings } from "../options.js";
import type { ProgressMeter, Span } from "../progress.js";
import type { FitJob, Modelled } from "../train.js";
import type { Trainer } from "../trainer.js";
import type { PassControl, StreamSource } from "./source.js";
import { withTally } from "./tally.js";

/** Where the progress stands after the first pass, the training on its sample, and the second pass. */
const [SAMPLED, TRAINED, SUMMED] = [0.15, 0.35, 0.95];

/** A stream after its first pass. */
export interface Sampled {
  readonly source: StreamSource;
  readonly table: Table;
  /** Of the whole stream. */
  readonly rows: number;
  readonly settings: Settings;
}

/** Why level 0 cannot be streamed under these settings, if it cannot. */
export function obstacleToStreaming(settings: Settings, levels: number): string | undefined {
  const [method] = requestedMethods(settings, levels);
  if (method !== "auto" && !INFERENCE_METHODS[method].stream)
    return `method ${method} needs all its rows at once. Use one of ${methodsWith("stream").join(", ")}`;
  if (settings.components !== undefined)
    return "principal components need all the rows at once. Leave them out";
  return levels === 1 && settings.indirect.evaluate
    ? '"indirect.evaluate" would run the solver for every row. Leave it out'
    : undefined;
}

function controlFor(
  { threads, signal }: Control,
  meter: ProgressMeter,
  span: Span,
  stage: string,
): PassControl {
  return { threads, signal, report: (done) => meter.report(span, done, stage) };
}

/** The first pass, and the settings under which its sample is trained on. */
export async function sampleStream(
  source: StreamSource,
  levels: number,
  given: Settings,
  meter: ProgressMeter,
): Promise<Sampled> {
  const obstacle = obstacleToStreaming(given, levels);
  if (obstacle)
    throw invalidOption(`Level 0 cannot be streamed: ${obstacle}, or read the table whole.`);
  const sample = await source.sample(
    given.seed,
    controlFor(given, meter, [0, SAMPLED], "level 0, sampling the rows"),
  );
  const method = requestedMethods(given, levels).map((name, level) =>
    level === 0 && name === "auto" ? "vfe" : name,
  );
  const sampledFrom = sample.rows / sample.keys.length;
  return {
    source,
    table: sampleTable(sample),
    rows: sample.rows,
    settings: { ...given, method, sampledFrom },
  };
}

/** Trains level 0 on the sample, conditions it on every row in a second pass, and then fits the levels above. */
export async function trainStreamed(
  trainer: Trainer,
  { frame, runs, request, settings: given }: FitJob,
  { source, rows, rivals, options }: Sampled & Pick<ModelRecord, "rivals" | "options">,
): Promise<Modelled> {
  const [{ foundation, meter }, [first]] = [trainer, trainer.levels];
  const settings = request ? uncoupled(given) : given;
  const trainLevels = (span: Span, wanted: (level: number) => boolean): Promise<void> =>
    drive(trainer.train(frame.outputs, runs, settings, span, wanted), settings, meter.tick);

  await trainLevels([SAMPLED, TRAINED], (level) => level === 0);
  const [level] = trainer.finish(runs);
  const known = { ...frame, release: VERSION, rivals, options };
  const record = { ...known, warnings: [], levels: [level.record] };
  const control = controlFor(settings, meter, [TRAINED, SUMMED], "level 0, summing the rows");
  const { outputGroups, ...whole } = await source.tally(
    { record, foundation, levels: [level] },
    control,
  );
  if (whole.rows + whole.skipped !== rows) {
    throw new AerokrigError(
      "invalid-data",
      `${level.record.source}: it had ${rows} rows at the first reading and ${whole.rows + whole.skipped} at the second. Fit it when nothing is writing to it.`,
    );
  }
  first.whole = { ...whole, repeated: 0 };
  first.outputGroups = withThreads(settings.threads, () =>
    level.outputGroups.map((group, k) =>
      assembleGroup(withTally(group, outputGroups[k]), foundation),
    ),
  );
  await trainLevels([SUMMED, 1], (index) => index > 0);
  const apart =
    "A streamed level cannot have principal components, so each output has its own model.";
  return { outputs: frame.outputs, warnings: request ? [apart] : [] };
}
