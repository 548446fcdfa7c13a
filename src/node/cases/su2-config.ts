import { dirname, join } from "node:path";
import { readNumeral } from "../../table/numerals.js";
import type { Setting } from "./case.js";
import type { CaseFolder } from "./case-folder.js";

/** One of SU2's configuration files. */
export class Su2Config {
  private readonly options = new Map<string, string>();

  constructor(
    readonly file: string,
    text: string,
  ) {
    const lines = text.replace(/%.*/g, "").replace(/\\[ \t]*\r?\n/g, " ");
    for (const [, key, value] of lines.matchAll(/^[ \t]*(\w+)[ \t]*=(.*)/gm))
      this.options.set(key.toUpperCase(), value.trim());
  }

  text(key: string, fallback = ""): string {
    return this.options.get(key) ?? fallback;
  }

  /** The items of a list, in capitals, without its brackets. */
  words(key: string, fallback = ""): string[] {
    return (
      this.text(key, fallback)
        .toUpperCase()
        .match(/[^\s,;()]+/g) ?? []
    );
  }

  number(key: string, fallback = Number.NaN): number {
    return readNumeral(this.words(key)[0] ?? "")?.value ?? fallback;
  }

  isOn(key: string): boolean {
    return this.words(key)[0] === "YES";
  }

  get isAdjoint(): boolean {
    return this.text("MATH_PROBLEM").toUpperCase().includes("ADJOINT");
  }

  /** A file that an option names, relative to the case. */
  fileOf(key: string, fallback: string): string {
    return join(dirname(this.file), this.text(key, fallback));
  }

  /** Its options. A list of numbers gives `KEY_1`, `KEY_2` and so on. */
  settings(): Map<string, Setting> {
    const settings = new Map<string, Setting>();
    for (const [key, text] of this.options) {
      if (NOT_SETTINGS.test(key)) continue;
      const numbers = this.words(key).map((word) => readNumeral(word)?.value ?? Number.NaN);
      if (numbers.length === 0 || numbers.some(Number.isNaN))
        settings.set(key, key === "MESH_FILENAME" ? text : text.toUpperCase());
      else if (numbers.length === 1 && key !== "DV_VALUE") settings.set(key, numbers[0]);
      else for (const [k, value] of numbers.entries()) settings.set(`${key}_${k + 1}`, value);
    }
    for (const key of ZERO_UNLESS_GIVEN) if (!settings.has(key)) settings.set(key, 0);
    return settings;
  }

  /** The first flight condition that another configuration sets differently. */
  differsFrom(other: Su2Config): string | undefined {
    return CONDITIONS.find((key) => this.number(key, 0) !== other.number(key, 0));
  }
}

/** Names of files but the mesh, and the copies of DV_VALUE that SU2's Python scripts keep. */
const NOT_SETTINGS = /(?<!^MESH_)FILENAME$|^DV_VALUE_(?:NEW|OLD)$/;
const ZERO_UNLESS_GIVEN = ["AOA", "SIDESLIP_ANGLE"];
const CONDITIONS = ["MACH_NUMBER", "AOA", "SIDESLIP_ANGLE", "REYNOLDS_NUMBER"];

/** The configurations in a case, and in its folders, where SU2's Python scripts put one for each step. */
export async function readConfigs(folder: CaseFolder): Promise<Su2Config[]> {
  const configs: Su2Config[] = [];
  for (const file of ["", ...folder.folders()].flatMap((inside) => folder.files(inside))) {
    if (!/\.cfg$/i.test(file)) continue;
    const config = new Su2Config(file, await folder.text(file));
    if (config.text("SOLVER") || config.text("PHYSICAL_PROBLEM")) configs.push(config);
  }
  return configs;
}

/** The history that a configuration wrote. An unsteady run that is restarted starts another, with the step in its name. */
export function historyFiles(folder: CaseFolder, config: Su2Config): string[] {
  const stem = config.fileOf("CONV_FILENAME", "history").replace(/\.(?:csv|dat)$/, "");
  const extension = config.words("TABULAR_FORMAT")[0]?.startsWith("TECPLOT") ? "dat" : "csv";
  const ending = new RegExp(
    `^${config.isOn("TIME_DOMAIN") ? "(?:_\\d{5,})?" : ""}\\.${extension}$`,
  );
  return folder
    .files(dirname(stem))
    .filter((file) => file.startsWith(stem) && ending.test(file.slice(stem.length)))
    .sort((a, b) => a.length - b.length);
}
