import { open } from "node:fs/promises";
import { join } from "node:path";
import type { Outcome } from "../../design/trials.js";
import { AerokrigError } from "../../errors.js";
import { parseJson } from "./journal-format.js";
import { type Ending, FILES } from "./run-folder.js";

/** How much of the end of standard output is searched for the result, in bytes. */
const RESULT_BYTES = 4 << 20;
const ERROR_TAIL = { bytes: 1500, lines: 12 };

const START_FAULTS: Readonly<Record<string, string>> = {
  ENOENT:
    'there is no such program, or no interpreter for its #! line. The first word of "command" is the program alone, and one beside the study file is written "./name"',
  EACCES: "it is not an executable file. Use chmod +x, or name its interpreter before it",
};

export function cannotStart(program: string, level: number, code: string): AerokrigError {
  return new AerokrigError(
    "solver-failed",
    `Cannot start "${program}", the command of level ${level}: ${START_FAULTS[code] ?? `the system reported ${code}`}.`,
  );
}

/** What a run amounts to. `cause` is why its job was cut short, if that is known. */
export async function readOutcome(
  folder: string,
  ending: Ending | undefined,
  cause: string | undefined,
  interpret: (result: unknown) => Outcome,
): Promise<Outcome> {
  const outcome = isSuccess(ending)
    ? await readResult(folder, cause, interpret)
    : { failure: cause ?? describe(ending) };
  if (outcome.outputs) return outcome;
  const own = await errorTail(join(folder, FILES.stderr));
  const log = own ? "" : await errorTail(join(folder, FILES.log));
  const tail = own ? ` Its error output ends:\n${own}` : log && ` Its job's log ends:\n${log}`;
  return { failure: outcome.failure + tail };
}

function describe(ending: Ending | undefined): string {
  switch (ending?.kind) {
    case "exited":
      return `It exited with status ${ending.status}.`;
    case "signalled":
      return `It was killed by ${ending.signal}.`;
    case "timed-out":
      return `It was stopped at its time limit of ${ending.seconds} s.`;
    case "interrupted":
      return "Its job was stopped from outside.";
    default:
      return "Its job ended and left no exit status.";
  }
}

/** Whether the command ended well and printed a JSON object. One that was told to stop may do only the first. */
export async function hasResult(folder: string, ending: Ending): Promise<boolean> {
  return isSuccess(ending) && isObject(parseJson(await lastLine(folder)));
}

function isSuccess(ending: Ending | undefined): boolean {
  return ending?.kind === "exited" && ending.status === 0;
}

function isObject(value: unknown): boolean {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

async function lastLine(folder: string): Promise<string> {
  const text = await readTail(join(folder, FILES.stdout), RESULT_BYTES);
  return text.slice(Math.max(text.lastIndexOf("\n"), text.lastIndexOf("\r")) + 1).trim();
}

async function readResult(
  folder: string,
  cause: string | undefined,
  interpret: (result: unknown) => Outcome,
): Promise<Outcome> {
  const line = await lastLine(folder);
  const result = parseJson(line);
  if (isObject(result)) return interpret(result);
  if (cause || line === "") return { failure: cause ?? "It printed no result." };
  const shown = harmless(line.length > 120 ? `${line.slice(0, 120)}...` : line);
  return { failure: `Its last line is not a JSON object: ${shown}` };
}

export async function errorTail(path: string): Promise<string> {
  const lines = (await readTail(path, ERROR_TAIL.bytes)).split(/\r\n?|\n/);
  return lines.slice(-ERROR_TAIL.lines).map(harmless).join("\n");
}

/** Without what would steer a terminal. */
function harmless(line: string): string {
  return line.replace(/\p{Cc}\[[\d;]*m/gu, "").replace(/\p{Cc}/gu, " ");
}

/** The last bytes of a file, less white space at the end. A file that is not there is empty. */
async function readTail(path: string, most: number): Promise<string> {
  const file = await open(path).catch((error) => {
    if (error.code !== "ENOENT") throw error;
  });
  if (!file) return "";
  try {
    const { size } = await file.stat();
    const bytes = Buffer.alloc(Math.min(size, most));
    const { bytesRead } = await file.read(bytes, 0, bytes.length, size - bytes.length);
    return bytes.toString("utf8", 0, bytesRead).trimEnd();
  } finally {
    await file.close();
  }
}
