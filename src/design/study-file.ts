import { AerokrigError } from "../errors.js";
import { checksum } from "../model/checksum.js";
import { tableOf } from "../table/table.js";
import type { Problem } from "./problem.js";
import type { Evaluation, Trial } from "./trials.js";

const FORMAT = "aerokrig-study";
const STUDY_VERSION = 1;

/** A study as a JSON value: its options, with any tables as columns, and its trials. */
export function encodeStudy(
  { settings, tables }: Problem,
  trials: readonly (Trial | Evaluation)[],
): object {
  const levels = settings.levels.map(({ cost }, level) => {
    const seed = tables[level];
    return {
      cost,
      table:
        seed && tableOf(Object.entries(seed).map(([name, values]) => [name, Array.from(values)])),
    };
  });
  const content = JSON.parse(JSON.stringify({ options: { ...settings, levels }, trials }));
  return { format: FORMAT, version: STUDY_VERSION, checksum: checksum(content), ...content };
}

export function decodeStudy(file: unknown): { options: unknown; trials: (Trial | Evaluation)[] } {
  const { format, version, checksum: expected, ...content } = Object(file);
  const refuse = (cause: string): never => {
    throw new AerokrigError("invalid-study", cause);
  };
  if (format !== FORMAT)
    refuse(
      `This is not a saved study.${typeof file === "string" ? " Pass the parsed JSON, not its text." : ""}`,
    );
  if (version > STUDY_VERSION)
    refuse(
      `The study has format version ${version}, which is newer than this release reads (${STUDY_VERSION}). Upgrade aerokrig.`,
    );
  if (version !== STUDY_VERSION || checksum(content) !== expected)
    refuse("The saved study is damaged or was edited. Restore the file.");
  return structuredClone(content);
}
