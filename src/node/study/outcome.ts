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
  const outcome =
    ending?.kind === "exited" && ending.status === 0
      ? await readResult(folder, interpret)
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

async function readResult(
  folder: string,
  interpret: (result: unknown) => Outcome,
): Promise<Outcome> {
  const text = await readTail(join(folder, FILES.stdout), RESULT_BYTES);
  const line = text.slice(Math.max(text.lastIndexOf("\n"), text.lastIndexOf("\r")) + 1).trim();
  if (line === "") return { failure: "It printed no result." };
  const result = parseJson(line);
  if (typeof result === "object" && result !== null && !Array.isArray(result))
    return interpret(result);
  const shown = harmless(line.length > 120 ? `${line.slice(0, 120)}...` : line);
  return { failure: `Its last line is not a JSON object: ${shown}` };
}

async function errorTail(path: string): Promise<string> {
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
