import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { listCommands } from "./commands.js";
import { listExports } from "./exports.js";
import { observe } from "./observed.js";
import { readDeclarations } from "./shapes.js";

function environment(root: string): string[] {
  const names = readdirSync(join(root, "src"), { recursive: true, encoding: "utf8" })
    .filter((file) => /(?<!\.generated)\.ts$/.test(file))
    .flatMap(
      (file) => readFileSync(join(root, "src", file), "utf8").match(/\bAEROKRIG_\w+/g) ?? [],
    );
  return [...new Set(names)].sort();
}

/** All that is public in the built package at `root`, whose command line is `program`. */
export function listSurface(root: string, program: Command): string {
  const { exports, bin } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const paths = Object.keys(exports);
  const entries = listExports(paths.map((path) => join(root, exports[path].types)));
  const printsJson = program.commands
    .filter(({ options }) => options.some(({ long }) => long === "--json"))
    .map((command) => command.name());
  const { printed, studyKeys } = observe(join(root, bin.aerokrig), printsJson);
  const sections: [string, string[]][] = [
    ...entries.map((lines, k): [string, string[]] => [
      `import from "aerokrig${paths[k].slice(1)}"`,
      lines,
    ]),
    ["Commands", listCommands(program, readDeclarations(entries.flat().join("\n")))],
    ["What --json prints", printed],
    ["Keys of a study file", studyKeys],
    ["Environment variables", environment(root)],
  ];
  return sections.map(([heading, lines]) => `## ${heading}\n\n${lines.join("\n")}\n`).join("\n");
}
