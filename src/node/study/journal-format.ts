import { randomBytes } from "node:crypto";
import * as z from "zod";
import type { Problem } from "../../design/problem.js";
import type { Outcome, Trial } from "../../design/trials.js";
import { AerokrigError } from "../../errors.js";

const FORMAT = "aerokrig-journal";
const VERSION = 1;

const HEADER = z.object({
  format: z.literal(FORMAT),
  version: z.literal(VERSION),
  /** Sets this study's job names apart from any other's. */
  study: z.string().regex(/^\w+$/),
  variables: z.record(z.string(), z.tuple([z.number(), z.number()])),
  outputs: z.array(z.string()),
  levels: z.array(z.object({ cost: z.number().nullable() })),
});

const JOB = z.discriminatedUnion("executor", [
  z.object({
    executor: z.literal("local"),
    pid: z.int().min(1),
    started: z.string(),
    host: z.string(),
  }),
  z.object({ executor: z.literal("slurm"), id: z.string() }),
]);

const id = z.int().positive();
const numbers = z.record(z.string(), z.number());
const LINE = z.union([
  z.object({ event: z.literal("asked"), id, level: z.int().nonnegative(), design: numbers }),
  z.object({ event: z.literal("submitted"), id, job: JOB }),
  z.object({ event: z.literal("ended"), id, outputs: numbers }),
  z.object({ event: z.literal("ended"), id, failure: z.string() }),
  z.object({ event: z.literal("reopened"), ids: z.array(id) }),
]);

export type Header = z.output<typeof HEADER>;
export type Job = z.output<typeof JOB>;
export type Line = z.output<typeof LINE>;

/** What the journal says of one trial. */
export interface Entry {
  readonly trial: Trial;
  /** How often it was submitted. */
  attempts: number;
  /** The latest submission, until it has ended. */
  job?: Job;
  outcome?: Outcome;
}

export function headerOf({ settings: { variables, outputs }, costs }: Problem): Header {
  const study = randomBytes(5).toString("hex");
  const levels = costs.map((cost) => ({ cost: cost ?? null }));
  return { format: FORMAT, version: VERSION, study, variables, outputs, levels };
}

/** Brings the entries up to date with a line, or says that it cannot follow those before it. */
export function apply(entries: Entry[], line: Line, header: Header): boolean {
  if (line.event === "asked") {
    const { id, level, design } = line;
    const isValid =
      id === entries.length + 1 &&
      level < header.levels.length &&
      sameNames(Object.keys(design), Object.keys(header.variables));
    if (isValid) entries.push({ trial: { id, level, design }, attempts: 0 });
    return isValid;
  }
  if (line.event === "reopened") {
    if (line.ids.some((id) => entries[id - 1]?.outcome?.failure === undefined)) return false;
    for (const id of line.ids) entries[id - 1].outcome = undefined;
    return true;
  }
  const entry = entries[line.id - 1];
  if (!entry || entry.outcome) return false;
  if (line.event === "submitted") {
    entry.attempts++;
    entry.job = line.job;
  } else {
    entry.job = undefined;
    entry.outcome = "outputs" in line ? { outputs: line.outputs } : { failure: line.failure };
  }
  return true;
}

/**
 * Reads a journal of the problem that `wanted` describes. `length` is how many bytes are sound: a
 * last line that was cut short is not. There is no header if not even that was finished.
 */
export function parseJournal(
  bytes: Buffer,
  path: string,
  wanted: Header,
): { header?: Header; entries: Entry[]; length: number } {
  const refuse = (cause: string): never => {
    throw new AerokrigError("invalid-study", `${path}${cause}`);
  };
  const damaged = (line: number): never =>
    refuse(
      `, line ${line}: the journal is damaged. Restore the file, or delete this line and all after it to go on from there.`,
    );
  const entries: Entry[] = [];
  let header: Header | undefined;
  let length = 0;
  for (let number = 1; length < bytes.length; number++) {
    const end = bytes.indexOf("\n", length) + 1 || bytes.length;
    const text = bytes.toString("utf8", length, end);
    const value = parseJson(text);
    const opening = `{"format":"${FORMAT}"`;
    const couldBeOurs = header || opening.startsWith(text.slice(0, opening.length));
    if (value === undefined && end === bytes.length && couldBeOurs) break;
    if (header) {
      const { data } = LINE.safeParse(value);
      if (text.trim() !== "" && !(data && apply(entries, data, header))) damaged(number);
    } else {
      const { format, version } = Object(value);
      if (format !== FORMAT)
        refuse(": this is not a study's journal, or its first line is damaged. Move it away.");
      if (version > VERSION)
        refuse(
          ` has format version ${version}, which is newer than this release reads (${VERSION}). Upgrade aerokrig.`,
        );
      header = HEADER.safeParse(value).data ?? damaged(number);
      const difference = differenceOf(header, wanted);
      if (difference)
        refuse(
          ` is the journal of another problem: ${difference}. Restore the study file, or move the journal away to start afresh.`,
        );
    }
    length = end;
  }
  return { header, entries, length };
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function sameNames(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name) => b.includes(name));
}

function differenceOf(had: Header, wanted: Header): string | undefined {
  const descriptions: Record<string, (header: Header) => string[]> = {
    variables: ({ variables }) =>
      Object.entries(variables).map(([name, [min, max]]) => `${name} in [${min}, ${max}]`),
    outputs: ({ outputs }) => outputs,
    levels: ({ levels }) =>
      levels.map(({ cost }, level) => `${level} (${cost === null ? "a table" : "a command"})`),
  };
  const found = Object.entries(descriptions).find(([, of]) => !sameNames(of(had), of(wanted)));
  if (!found) return undefined;
  const [what, of] = found;
  return `its ${what} are ${of(had).join(", ")}, and the study's are ${of(wanted).join(", ")}`;
}
