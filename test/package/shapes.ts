// Reads the types of a listing such as docs/public-surface.txt.

export interface Member {
  readonly shape: Shape;
  readonly optional: boolean;
}
/** By name; or by position, for parameters. */
export type Members = ReadonlyMap<string, Member>;

export type Shape =
  /** A literal, a primitive, an exported type, or a built-in one such as `Promise<…>` or a tuple. */
  | { readonly kind: "name"; readonly name: string; readonly inner: readonly Shape[] }
  | { readonly kind: "object"; readonly members: Members }
  | { readonly kind: "function"; readonly parameters: Members; readonly result: Shape }
  | { readonly kind: "union" | "intersection"; readonly parts: readonly Shape[] };

export interface Declaration {
  readonly kind: "type" | "class" | "value";
  readonly name: string;
  readonly typeParameters: Members;
  readonly shape: Shape;
}

/** The member that stands for every key of a record. */
export const ANY_KEY = "[name]";

export const named = (name: string, ...inner: Shape[]): Shape => ({ kind: "name", name, inner });

export function byPosition(noun: string, members: readonly Member[]): Members {
  return new Map(members.map((member, k) => [`${noun} ${k + 1}`, member]));
}

class Reader {
  private readonly tokens: string[];
  private next = 0;

  constructor(text: string) {
    this.tokens = text.match(/"(?:[^"\\]|\\.)*"|`[^`]*`|\[name\]|=>|\.{3}\w+|-?[\w$.]+|\S/g) ?? [];
  }

  declarations(): Declaration[] {
    const all: Declaration[] = [];
    while (this.next < this.tokens.length) {
      const kind = this.skips("type") ? "type" : this.skips("class") ? "class" : "value";
      const name = this.take();
      const parameters = this.skips("<") ? this.until(">", () => this.typeParameter()) : [];
      this.expect(kind === "value" ? ":" : "=");
      const typeParameters = byPosition("type parameter", parameters);
      all.push({ kind, name, typeParameters, shape: this.shape() });
    }
    return all;
  }

  private shape(): Shape {
    this.skips("|");
    return this.joined("union", "|", () => this.joined("intersection", "&", () => this.single()));
  }

  private joined(kind: "union" | "intersection", sign: string, read: () => Shape): Shape {
    const parts = [read()];
    while (this.skips(sign)) parts.push(read());
    return parts.length > 1 ? { kind, parts } : parts[0];
  }

  private single(): Shape {
    if (this.skips("{"))
      return { kind: "object", members: new Map(this.until("}", () => this.member())) };
    if (this.skips("(")) return this.bracketed();
    const tuple = this.skips("readonly") ? "readonly tuple" : "tuple";
    if (this.skips("[")) return named(tuple, ...this.until("]", () => this.shape()));
    const name = this.take();
    return named(name, ...(this.skips("<") ? this.until(">", () => this.shape()) : []));
  }

  /** A function, or a type in brackets. */
  private bracketed(): Shape {
    const [first, second] = this.tokens.slice(this.next, this.next + 2);
    if (first !== ")" && second !== ":" && second !== "?") {
      const shape = this.shape();
      this.expect(")");
      return shape;
    }
    const parameters = this.until(")", () => this.member()[1]);
    this.expect("=>");
    const result = this.shape();
    return { kind: "function", parameters: byPosition("parameter", parameters), result };
  }

  private member(): [string, Member] {
    const name = this.take();
    const optional = this.skips("?") || name.startsWith("...");
    this.expect(":");
    return [name, { optional, shape: this.shape() }];
  }

  private typeParameter(): Member {
    this.take();
    return { optional: this.skips("?"), shape: named("unknown") };
  }

  private until<T>(end: string, read: () => T): T[] {
    const items: T[] = [];
    while (!this.skips(end)) {
      items.push(read());
      this.skips(",");
    }
    return items;
  }

  private take(): string {
    if (this.next === this.tokens.length) throw new Error("The listing ends within a type.");
    return this.tokens[this.next++];
  }

  private skips(token: string): boolean {
    if (this.tokens[this.next] !== token) return false;
    this.next++;
    return true;
  }

  private expect(token: string): void {
    if (this.skips(token)) return;
    const before = this.tokens.slice(Math.max(0, this.next - 8), this.next).join(" ");
    throw new Error(`The listing lacks "${token}" after: ${before}`);
  }
}

export function readDeclarations(text: string): Declaration[] {
  return new Reader(text).declarations();
}
