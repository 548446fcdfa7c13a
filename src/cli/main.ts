#!/usr/bin/env node
import { CommanderError } from "commander";
import { createProgram } from "./program.js";
import { outputFailure, print, tell } from "./terminal.js";

const STATUS = { done: 0, otherFault: 1, usersFault: 2 };

async function run(args: string[]): Promise<void> {
  const help: string[] = [];
  const program = createProgram((text) => help.push(text));
  if (args.length === 0) {
    const names = program.commands.map((command) => command.name()).join(", ");
    program.error(`error: no command was given. The commands are ${names}. See aerokrig --help.`);
  }
  try {
    await program.parseAsync(args, { from: "user" });
  } finally {
    // Commander ends with an exception after the help or the version.
    if (help.length > 0) await print(help);
  }
}

/** Tells the user of a failure, and gives its exit status. */
function report(error: unknown): number {
  // Commander has already given its message, or the help that was asked for.
  if (error instanceof CommanderError)
    return error.exitCode === 0 ? STATUS.done : STATUS.usersFault;
  tell(`error: ${error instanceof Error ? error.message : String(error)}`);
  // By name, since the bundle gives this file copies of whatever it imports.
  return error instanceof Error && error.name === "AerokrigError"
    ? STATUS.usersFault
    : STATUS.otherFault;
}

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // A reader such as `head` has all that it wants.
  if (error.code === "EPIPE") process.exit(STATUS.done);
  process.exit(report(outputFailure(error)));
});
// Losing the messages is no reason to lose the work.
process.stderr.on("error", () => {});
process.on("uncaughtException", (error) => process.exit(report(error)));

run(process.argv.slice(2)).catch((error) => {
  // Not process.exit, which would drop whatever a pipe has not yet taken.
  process.exitCode = report(error);
});
