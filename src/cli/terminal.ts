/** Writes results to standard output, each piece once the reader has taken the one before. */
export async function print(chunks: Iterable<string>): Promise<void> {
  for (const chunk of chunks) {
    // A failed write also raises the stream's error event, on which main ends the process.
    await new Promise((written) => process.stdout.write(chunk, written));
  }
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
