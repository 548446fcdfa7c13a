import type { Command, Option } from "commander";
import { type Declaration, named, type Shape } from "./shapes.js";

/** The library's options that a command's flags are handed to. */
const OPTIONS: Record<string, string> = {
  fit: "FitOptions",
  compare: "FitOptions",
  sample: "SampleOptions",
  export: "ExportOptions",
};

export const fullName = (command: Command): string =>
  command.parent ? `aerokrig ${command.name()}` : "aerokrig";

/** The words that a flag takes, then `...` if it takes other values too. */
function choices(command: Command, flag: Option, exported: readonly Declaration[]): string[] {
  if (flag.argChoices) return flag.argChoices.toSorted();
  const lookUp = (shape: Shape): Shape[] => {
    if (shape.kind === "union") return shape.parts.flatMap(lookUp);
    const alias = exported.find(({ name }) => shape.kind === "name" && name === shape.name);
    return alias ? lookUp(alias.shape) : [shape];
  };
  const key = flag.attributeName().replace(/^methods$/, "method");
  const [options] = lookUp(named(OPTIONS[command.name()]));
  const option = options.kind === "object" ? options.members.get(key) : undefined;
  const parts = option ? lookUp(option.shape) : [];
  const words = parts.flatMap((part) =>
    part.kind === "name" && part.name.startsWith('"') ? [JSON.parse(part.name)] : [],
  );
  // The only other value of `method` is a list of the same words.
  if (key === "method")
    return [...words, ...(/\ball\b/.test(flag.description) ? ["all"] : [])].sort();
  // A flag's own parser might read a word as something else, such as a formula.
  const kept = words.filter((word) => (flag.parseArg?.(word, undefined) ?? word) === word).sort();
  return kept.length > 0 && words.length < parts.length ? [...kept, "..."] : kept;
}

function usage(command: Command, exported: readonly Declaration[]): string {
  const operands = command.registeredArguments.map((argument) => {
    const name = `${argument.name()}${argument.variadic ? "..." : ""}`;
    return argument.required ? `<${name}>` : `[${name}]`;
  });
  const flags = command.options
    .toSorted((a, b) => (a.long < b.long ? -1 : 1))
    .map((flag) => {
      const words = choices(command, flag, exported).join(", ");
      return `  ${flag.flags}${flag.mandatory ? " (required)" : ""}${words && `: ${words}`}`;
    });
  return [[fullName(command), ...operands].join(" "), ...flags].join("\n");
}

/** Every command, with its operands, its flags and their choices. */
export function listCommands(program: Command, exported: readonly Declaration[]): string[] {
  return [program, ...program.commands].map((command) => usage(command, exported)).sort();
}
