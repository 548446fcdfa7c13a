import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { createProgram } from "../../src/cli/program.js";
import { FIXTURES } from "../support/fixtures.js";
import { findBreaks } from "./breaks.js";
import { fullName } from "./commands.js";
import { ROOT } from "./installed.js";
import { listSurface } from "./listing.js";

const HEADING = `# Everything that aerokrig promises. A line may be added, but none may go or narrow.
# To rewrite this file: npm test -- test/package/surface --update`;

const program = createProgram();
const commands = [program, ...program.commands];
const releases = readdirSync(FIXTURES).filter((name) => name.startsWith("public-surface-"));

let today: string;
beforeAll(() => {
  today = listSurface(ROOT, program);
});

test("all that is public is in docs/public-surface.txt", async () => {
  await expect(`${HEADING}\n\n${today}`).toMatchFileSnapshot(join(ROOT, "docs/public-surface.txt"));
});

test.each(releases)("nothing in %s has gone or narrowed", (name) => {
  expect(findBreaks(readFileSync(join(FIXTURES, name), "utf8"), today)).toEqual([]);
});

test.each(commands.map((command) => [fullName(command), command] as const))(
  "`%s --help` has an example",
  (name, command) => {
    let help = "";
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    expect(help).toMatch(new RegExp(`\nExamples?:\n  ${name} `));
  },
);
