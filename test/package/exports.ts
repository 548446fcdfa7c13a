import {
  API,
  type Checker,
  ModuleKind,
  type Signature,
  SignatureKind,
  SymbolFlags,
  type Type,
  TypeFlags,
  type Symbol as TypeSymbol,
} from "typescript/sync";

const byName = (a: TypeSymbol, b: TypeSymbol): number => (a.name < b.name ? -1 : 1);
const indent = (text: string): string => text.replace(/^/gm, "  ");
const isForeign = (symbol?: TypeSymbol): boolean =>
  symbol?.declarations.some(({ path }) => path.includes("/node_modules/")) ?? false;

/** The text of an object with these members. */
export function braced(members: readonly string[]): string {
  if (members.length === 1 && !members[0].includes("\n")) return `{ ${members[0]} }`;
  return members.length > 0 ? `{\n${indent(members.join("\n"))}\n}` : "{}";
}

/** A symbol's type parameters, as `<Input?, Output?>`. The mark is for one that has a default. */
function typeParameters(symbol: TypeSymbol): string {
  const parameters = [...(symbol.declarations[0].resolve().typeParameters ?? [])];
  const names = parameters.map(({ name, defaultType }) => `${name.text}${defaultType ? "?" : ""}`);
  return names.length > 0 ? `<${names.join(", ")}>` : "";
}

/**
 * Writes types with one member on a line. A type that users can name goes by its name, and any
 * other is spelled out, so the text changes only when what users see does.
 */
class TypeWriter {
  private readonly unions = new Map<string, readonly Type[]>();

  constructor(
    private readonly checker: Checker,
    private readonly exported: ReadonlySet<TypeSymbol>,
  ) {
    for (const symbol of exported) {
      if (!(symbol.flags & SymbolFlags.TypeAlias)) continue;
      const type = checker.getDeclaredTypeOfSymbol(symbol);
      if (type.isUnionType()) this.unions.set(symbol.name, type.getTypes());
    }
  }

  declaration(name: string, symbol: TypeSymbol): string {
    const { checker } = this;
    const head = name + typeParameters(symbol);
    if (symbol.flags & SymbolFlags.Class) {
      const constructors = checker
        .getSignaturesOfType(checker.getTypeOfSymbol(symbol), SignatureKind.Construct)
        .map((signature) => `new: ${this.signature(signature)}`);
      const members = this.members(checker.getDeclaredTypeOfSymbol(symbol));
      return `class ${head} = ${braced([...constructors, ...members])}`;
    }
    return symbol.flags & SymbolFlags.Value
      ? `${head}: ${this.spelledOut(checker.getTypeOfSymbol(symbol))}`
      : `type ${head} = ${this.spelledOut(checker.getDeclaredTypeOfSymbol(symbol))}`;
  }

  private reference(type: Type): string {
    const alias = type.getAliasSymbol();
    const symbol = type.isObjectType() ? type.getSymbol() : undefined;
    const named = [alias, symbol].find((name) => name && this.exported.has(name));
    return named?.name ?? this.spelledOut(type);
  }

  private spelledOut(type: Type): string {
    const { checker } = this;
    if (type.isUnionType()) return this.union(type.getTypes());
    if (type.isIntersectionType())
      return type
        .getTypes()
        .map((part) => this.reference(part))
        .join(" & ");
    if (type.isIndexedAccessType()) {
      const record = type.getObjectType();
      if (record.isMappedType()) return this.reference(record.getTemplateType());
    }
    if (type.isTypeParameter())
      return this.reference(checker.getConstraintOfTypeParameter(type) ?? checker.getUnknownType());
    if (!type.isObjectType()) return checker.typeToString(type);
    if (checker.isTupleType(type)) {
      const canChange = checker.getPropertiesOfType(type).some(({ name }) => name === "push");
      return `${canChange ? "" : "readonly "}[${this.list(checker.getTypeArguments(type))}]`;
    }

    const calls = checker
      .getSignaturesOfType(type, SignatureKind.Call)
      .map((signature) => this.signature(signature));
    if (calls.length > 1) return calls.map((call) => `(${call})`).join(" & ");
    if (calls.length === 1) return calls[0];
    const symbol = type.getSymbol();
    if (isForeign(symbol) && symbol.flags & SymbolFlags.Interface) {
      const inner = type.isTypeReference() ? checker.getTypeArguments(type) : [];
      return inner.length > 0 && !/\dArray$/.test(symbol.name)
        ? `${symbol.name}<${this.list(inner)}>`
        : symbol.name;
    }
    return braced(this.members(type));
  }

  private members(type: Type): string[] {
    const { checker } = this;
    const named = checker
      .getPropertiesOfType(type)
      .filter((member) => !isForeign(member))
      .toSorted(byName)
      .map((member) => this.member(member, member.flags & SymbolFlags.Optional));
    const indexed = checker
      .getIndexInfosOfType(type)
      .map(({ valueType }) => `[name]: ${this.reference(valueType)}`);
    // A record whose keys are type parameters has neither kind of member.
    if (named.length + indexed.length > 0 || !type.isMappedType()) return [...named, ...indexed];
    return [`[name]: ${this.reference(type.getTemplateType())}`];
  }

  private member(symbol: TypeSymbol, optional: unknown): string {
    const type = this.checker.getTypeOfSymbol(symbol);
    if (!optional) return `${symbol.name}: ${this.reference(type)}`;
    const takesNull =
      type.isUnionType() && type.getTypes().some(({ flags }) => flags & TypeFlags.Null);
    const present = this.reference(this.checker.getNonNullableType(type));
    return `${symbol.name}?: ${takesNull ? "null | " : ""}${present}`;
  }

  private signature(signature: Signature): string {
    const parameters = signature.getParameters().map((parameter) => {
      const declaration = parameter.valueDeclaration?.resolve();
      const dots = declaration?.dotDotDotToken ? "..." : "";
      return dots + this.member(parameter, this.checker.isOptionalParameter(declaration));
    });
    return `(${parameters.join(", ")}) => ${this.reference(signature.getReturnType())}`;
  }

  private union(types: readonly Type[]): string {
    // The checker flattens `"auto" | Method`, so the name has to be found again.
    const within = [...this.unions].filter(
      ([, members]) => members.length < types.length && members.every((m) => types.includes(m)),
    );
    const parts = types.map((type) => {
      const [name] = within.find(([, members]) => members.includes(type)) ?? [];
      return name ?? (type.flags & TypeFlags.BooleanLiteral ? "boolean" : this.reference(type));
    });
    // Without brackets, a function's result would take in the parts that follow it.
    const sorted = [...new Set(parts)]
      .map((part) => (part.startsWith("(") && parts.length > 1 ? `(${part})` : part))
      .sort();
    const isLong = sorted.length > 6;
    return isLong
      ? `(\n${indent(sorted.map((part) => `| ${part}`).join("\n"))}\n)`
      : sorted.join(" | ");
  }

  private list(types: readonly Type[]): string {
    return types.map((type) => this.reference(type)).join(", ");
  }
}

/** For each of these declaration files, the text of everything that it exports. */
export function listExports(files: readonly string[]): string[][] {
  const api = new API();
  try {
    const options = { strict: true, module: ModuleKind.NodeNext, types: [] };
    const { checker } = api.createProgram(files, options).getProject();
    const modules = files.map((file) =>
      checker
        .getExportsOfModule(checker.getSymbolOfSourceFile(file))
        .toSorted(byName)
        .map((symbol) => ({
          name: symbol.name,
          symbol: symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol,
        })),
    );
    const writer = new TypeWriter(checker, new Set(modules.flat().map(({ symbol }) => symbol)));
    return modules.map((all) => all.map(({ name, symbol }) => writer.declaration(name, symbol)));
  } finally {
    api.close();
  }
}
