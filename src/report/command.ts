import type { ModelRecord } from "../model/record.js";

/** One word for a POSIX shell. */
function quote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** An option's value as its flag takes it. A list goes between commas, unless that would change it. */
function flagValue(value: unknown): string {
  if (!Array.isArray(value))
    return typeof value === "object" ? JSON.stringify(value) : String(value);
  const isPlain = value.every((item) => /^[^,()[\]\s-]([^,()[\]]*[^,()[\]\s])?$/.test(item));
  return isPlain ? value.join(",") : JSON.stringify(value);
}

/** The command that fits a model again. A table that came from no file gets a stand-in name. */
export function repeatCommand({
  levels,
  options,
}: Pick<ModelRecord, "levels" | "options">): string {
  const tables = levels.map(({ source }, level) =>
    /^(the table|table \d+)$/.test(source) ? `LEVEL_${level}.csv` : source.replace(/^-/, "./-"),
  );
  const flags = Object.entries(options).flatMap(([key, value]) => {
    const flag = `--${key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
    if (typeof value === "boolean") return value ? [flag] : [];
    return [flag, key === "inducing" && value === "table" ? "INDUCING.csv" : flagValue(value)];
  });
  return ["aerokrig", "fit", ...tables, ...flags, "-o", "model.json"].map(quote).join(" ");
}
