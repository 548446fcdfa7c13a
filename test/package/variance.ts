// Compares a released type with today's. What a user gives may only widen. What a user receives
// may not: it keeps its members, and gains no new kind of value, such as null.
import { ANY_KEY, type Members, type Shape } from "./shapes.js";

/** Whether a value goes from the user to aerokrig, or the other way. */
export type Role = "given" | "received";
/** The exported types, by name. */
export type Types = ReadonlyMap<string, Shape>;

const opposite = (role: Role): Role => (role === "given" ? "received" : "given");

/** Only aerokrig can make these, so a user who gives one gives back what was received. */
const HANDLES = ["Model", "TableStream"];
/** A list of one kind is also a list of the kinds that it names. */
const WIDER_LISTS: Record<string, string[]> = {
  Array: ["ReadonlyArray", "ArrayLike"],
  ReadonlyArray: ["ArrayLike"],
  tuple: ["readonly tuple"],
};

/** The primitive type of a literal; undefined for any other shape. */
function primitiveOf(shape: Shape): string | undefined {
  if (shape.kind !== "name") return undefined;
  if (shape.name.startsWith('"')) return "string";
  if (/^-?\d/.test(shape.name)) return "number";
  return ["true", "false"].includes(shape.name) ? "boolean" : undefined;
}

const isNamed = (shape: Shape, ...names: (string | undefined)[]): boolean =>
  shape.kind === "name" && names.includes(shape.name);
const describe = (shape: Shape): string => (shape.kind === "name" ? shape.name : shape.kind);

/** The roles in which each exported type is met, starting from values that the user receives. */
export function rolesOf(values: readonly Shape[], types: Types): Map<string, Set<Role>> {
  const roles = new Map([...types.keys()].map((name) => [name, new Set<Role>()]));
  function visit(shape: Shape, role: Role): void {
    if (shape.kind === "name") {
      for (const inner of shape.inner) visit(inner, role);
      const own = HANDLES.includes(shape.name) ? "received" : role;
      if (roles.get(shape.name)?.has(own) !== false) return;
      roles.get(shape.name).add(own);
      visit(types.get(shape.name), own);
    } else if (shape.kind === "object") {
      for (const member of shape.members.values()) visit(member.shape, role);
    } else if (shape.kind === "function") {
      for (const parameter of shape.parameters.values()) visit(parameter.shape, opposite(role));
      visit(shape.result, role);
    } else {
      for (const part of shape.parts) visit(part, role);
    }
  }
  for (const value of values) visit(value, "received");
  return roles;
}

/** The alternatives of a shape, with exported names looked up and intersections of objects merged. */
function alternatives(shape: Shape, types: Types): Shape[] {
  if (shape.kind === "name" && types.has(shape.name) && !HANDLES.includes(shape.name))
    return alternatives(types.get(shape.name), types);
  if (shape.kind === "union") return shape.parts.flatMap((part) => alternatives(part, types));
  if (shape.kind !== "intersection") return [shape];
  const parts = shape.parts.flatMap((part) => alternatives(part, types));
  if (!parts.every((part) => part.kind === "object")) return [shape];
  return [{ kind: "object", members: new Map(parts.flatMap((part) => [...part.members])) }];
}

/** Each method gives a line for every way in which `now` could break a program written for `was`. */
export class Comparison {
  private readonly open: [Shape, Shape, Role][] = [];

  constructor(
    private readonly released: Types,
    private readonly today: Types,
  ) {}

  shapes(was: Shape, now: Shape, role: Role, path: string): string[] {
    // An exported type is compared once, under its own name.
    if (was.kind === "name" && this.released.has(was.name) && isNamed(now, was.name)) return [];
    // A type that contains itself comes round to the same question.
    if (this.open.some(([a, b, r]) => a === was && b === now && r === role)) return [];
    this.open.push([was, now, role]);
    const breaks = this.unions(was, now, role, path);
    this.open.pop();
    return breaks;
  }

  members(was: Members, now: Members, role: Role, path: string): string[] {
    const breaks = [...was].flatMap(([name, before]) => {
      const [after, at] = [now.get(name), `${path} > ${name}`];
      if (!after) return [`${at}: is gone`];
      if (role === "given" && before.optional && !after.optional) return [`${at}: is now required`];
      if (role === "received" && !before.optional && after.optional)
        return [`${at}: may now be absent`];
      return this.shapes(before.shape, after.shape, role, at);
    });
    const demanded = [...now].filter(
      ([name, { optional }]) => role === "given" && !optional && name !== ANY_KEY && !was.has(name),
    );
    return [...breaks, ...demanded.map(([name]) => `${path} > ${name}: is new and required`)];
  }

  private unions(was: Shape, now: Shape, role: Role, path: string): string[] {
    const [before, after] = [alternatives(was, this.released), alternatives(now, this.today)];
    /** No breaks if some pair has none; otherwise those of the nearest pair that is of one kind. */
    const best = (pairs: [Shape, Shape][], otherwise: string): string[] =>
      pairs
        .map(([a, b]) => this.single(a, b, role, path))
        .filter((breaks) => breaks !== undefined)
        .sort((a, b) => a.length - b.length)[0] ?? [`${path}: ${otherwise}`];

    if (role === "given")
      return before.flatMap((a) =>
        best(
          after.map((b) => [a, b]),
          `no longer takes ${describe(a)}`,
        ),
      );
    // A list of words, such as the error codes, may grow. It may not shrink, since programs name them.
    const words = before.filter((a) => primitiveOf(a) === "string");
    const isNewWord = (b: Shape): boolean => words.length > 1 && primitiveOf(b) === "string";
    return [
      ...words
        .filter((a) => !after.some((b) => isNamed(b, describe(a))))
        .map((a) => `${path}: ${describe(a)} is gone`),
      ...after
        .filter((b) => !isNewWord(b))
        .flatMap((b) =>
          best(
            before.map((a) => [a, b]),
            `may now be ${describe(b)}`,
          ),
        ),
    ];
  }

  /** Compares two alternatives. Undefined if they are not even of one kind. */
  private single(was: Shape, now: Shape, role: Role, path: string): string[] | undefined {
    const [from, to] = role === "given" ? [was, now] : [now, was];
    if (isNamed(to, "unknown", "any", "void", primitiveOf(from))) return [];
    if (isNamed(to, "object") && from.kind === "object") return [];
    // Overloads: one of today's must serve each that was released.
    if (was.kind === "intersection")
      return was.parts.flatMap((part) => this.shapes(part, now, role, path));
    if (now.kind === "intersection") {
      const each = now.parts.map((part) => this.shapes(was, part, role, path));
      return role === "given" ? each.flat() : each.sort((a, b) => a.length - b.length)[0];
    }
    if (was.kind === "object" && now.kind === "object")
      return this.members(was.members, now.members, role, path);
    if (was.kind === "function" && now.kind === "function")
      return [
        ...this.members(was.parameters, now.parameters, opposite(role), path),
        ...this.shapes(was.result, now.result, role, `${path} > result`),
      ];
    if (was.kind !== "name" || now.kind !== "name" || was.inner.length !== now.inner.length)
      return undefined;
    if (!isNamed(to, describe(from), ...(WIDER_LISTS[describe(from)] ?? []))) return undefined;
    return was.inner.flatMap((inner, k) => this.shapes(inner, now.inner[k], role, path));
  }
}
