import { writeStandard } from "../node/standard-streams.js";

/** Writes results to standard output, all of them or else it throws. */
export async function print(chunks: Iterable<string>): Promise<void> {
  try {
    await writeStandard(process.stdout, chunks);
  } catch (error) {
    throw error instanceof Error && "syscall" in error ? outputFailure(error) : error;
  }
}

/** What the user is told when the system refuses a write to standard output. */
export function outputFailure(cause: Error): Error {
  return new Error(`cannot write to standard output, which is left incomplete: ${cause.message}`);
}

/** Prints lines of text. */
export function printLines(lines: readonly string[]): Promise<void> {
  return print([`${lines.join("\n")}\n`]);
}

/** Prints the one object that `--json` promises. */
export function printJson(value: object): Promise<void> {
  return printLines([JSON.stringify(value, null, 2)]);
}

/** Writes one line to standard error. */
export function tell(message: string): void {
  process.stderr.write(`${message}\n`);
}

export function warn(message: string): void {
  tell(`warning: ${message}`);
}
