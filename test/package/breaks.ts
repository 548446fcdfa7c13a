import {
  byPosition,
  type Declaration,
  type Member,
  type Members,
  named,
  readDeclarations,
  type Shape,
} from "./shapes.js";
import { Comparison, type Role, rolesOf, type Types } from "./variance.js";

/** The body of each section of a listing, by its heading. */
function sectionsOf(listing: string): Map<string, string> {
  const sections = listing.split(/^## /m).slice(1);
  return new Map(
    sections.map((text) => text.match(/^(.*)\s*([\s\S]*)/).slice(1) as [string, string]),
  );
}

const holdsTypes = (heading: string): boolean => /^(import from|What --json prints)/.test(heading);

function declarationsOf(sections: Map<string, string>): Declaration[] {
  return [...sections].flatMap(([heading, body]) =>
    holdsTypes(heading) ? readDeclarations(body) : [],
  );
}

function typesOf(declarations: readonly Declaration[]): Types {
  const types = declarations.filter(({ kind }) => kind !== "value");
  return new Map(types.map(({ name, shape }) => [name, shape]));
}

/** A flag's line, such as `-o, --out <file> (required)`, as a member for each of its spellings. */
function readFlag(line: string): [string, Member][] {
  const [flag, choices = "..."] = line.split(": ");
  const value = flag.match(/[<[].*[>\]]/)?.[0];
  const word = (choice: string): Shape => named(choice === "..." ? "other values" : `"${choice}"`);
  const parts = [
    ...(value ? choices.split(", ").map(word) : []),
    ...(value?.includes("...") ? [named("several values")] : []),
    ...(value?.startsWith("<") ? [] : [named("no value")]),
  ];
  const member: Member = {
    shape: { kind: "union", parts },
    optional: !flag.includes("(required)"),
  };
  return flag.match(/(?<!\S)-[\w-]+/g).map((spelling) => [spelling, member]);
}

function readOperand(operand: string): Member {
  const parts = [named("one value"), ...(operand.includes("...") ? [named("several values")] : [])];
  return { shape: { kind: "union", parts }, optional: operand.startsWith("[") };
}

/** Each command as an object that the user gives, of its operands and flags. */
function readCommands(body: string): Members {
  const commands = body.trim().split(/\n(?! )/);
  return new Map(
    commands.map((text) => {
      const [usage, ...flags] = text.split("\n");
      const [name, ...operands] = usage.split(/ (?=[<[])/);
      const members = new Map([
        ...byPosition("operand", operands.map(readOperand)),
        ...flags.flatMap(readFlag),
      ]);
      return [name, { shape: { kind: "object", members }, optional: true }];
    }),
  );
}

/** A line for everything in a released listing that today's has lost or narrowed. */
export function findBreaks(releasedListing: string, todaysListing: string): string[] {
  const [released, today] = [sectionsOf(releasedListing), sectionsOf(todaysListing)];
  const declarations = declarationsOf(released);
  const types = typesOf(declarations);
  const compare = new Comparison(types, typesOf(declarationsOf(today)));
  const roles = rolesOf(
    declarations.filter(({ kind }) => kind !== "type").map(({ shape }) => shape),
    types,
  );

  function declarationBreaks(was: Declaration, now: Declaration | undefined): string[] {
    const { kind, name } = was;
    if (now?.kind !== kind) return [`${name}: is gone`];
    const met: Role[] = kind === "type" ? [...roles.get(name)] : ["received"];
    // A type that no function uses could be on either side in a user's program.
    const own: Role[] = met.length > 0 ? met : ["given", "received"];
    return [
      ...compare.members(was.typeParameters, now.typeParameters, "given", name),
      ...own.flatMap((role) => compare.shapes(was.shape, now.shape, role, name)),
    ];
  }

  const breaks = [...released].flatMap(([heading, was]) => {
    const now = today.get(heading);
    if (now === undefined) return [`${heading}: is gone`];
    if (heading === "Commands")
      return compare.members(readCommands(was), readCommands(now), "given", heading);
    if (holdsTypes(heading)) {
      const kept = new Map(readDeclarations(now).map((one) => [one.name, one]));
      return readDeclarations(was).flatMap((one) => declarationBreaks(one, kept.get(one.name)));
    }
    const lost = was.split("\n").filter((line) => !now.split("\n").includes(line));
    return lost.map((line) => `${heading} > ${line}: is gone`);
  });
  return [...new Set(breaks)];
}
