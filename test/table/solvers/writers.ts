// Each writer lays out rows of numbers as one program does.

const fixed = (value, width, digits) => value.toFixed(digits).padStart(width);

export function polarHeading({
  program = "       XFOIL         Version 6.99",
  type = "1 1 Reynolds number fixed          Mach number fixed",
  values = "Mach =   0.200     Re =     1.500 e 6     Ncrit =   7.000",
} = {}) {
  const transition = " xtrf =   1.000 (top)        1.000 (bottom)";
  return `${program}\n\n Calculated polar for: Wing 12, flap 5\n\n ${type}\n\n${transition}\n ${values}\n\n`;
}

export const XFOIL_NAMES =
  "   alpha    CL        CD       CDp       CM     Top_Xtr  Bot_Xtr\n" +
  "  ------ -------- --------- --------- -------- -------- --------\n";

export const XFLR5_NAMES =
  "  alpha     CL        CD       CDp       Cm    Top Xtr Bot Xtr   Cpmin    Chinge    XCp    \n" +
  " ------- -------- --------- --------- -------- ------- ------- -------- --------- ---------\n";

export const AIRFOILTOOLS_HEADING =
  "Xfoil polar. Reynolds number fixed. Mach  number fixed\nPolar key,xf-wing-1500000\n" +
  "Airfoil,wing\nReynolds number,1500000\nNcrit,7\nMach,0.2\nMax Cl/Cd,50\nMax Cl/Cd alpha,4\n\n";

const lines = (rows, spell) => rows.map((row) => `${spell(row)}\n`).join("");
const padded = (row) => row.map((value) => String(value).padStart(16)).join(",");
const quote = (name) => `"${name}"`;
const NAMES = ["alpha", "CL", "CD", "CDp", "CM", "Top_Xtr", "Bot_Xtr"];
const CONDITIONS = { Re: 1.5e6, Mach: 0.2, Ncrit: 7 };
const WIDTHS = [8, 9, 10, 10, 9, 9, 9];
const VARIABLES = `TITLE = "wing"\nVARIABLES = ${NAMES.map(quote).join("\n")}\n`;

/** Each takes rows of seven numbers between -99 and 999, with at most three decimals. */
export const writers = {
  XFOIL: {
    names: NAMES,
    constants: CONDITIONS,
    write: (rows) =>
      polarHeading() +
      XFOIL_NAMES +
      lines(rows, (row) => row.map((v, i) => fixed(v, WIDTHS[i], WIDTHS[i] - 4)).join("")),
  },
  "XFLR5 CSV": {
    names: [...NAMES.slice(0, 5), "Top Xtr", "Bot Xtr"],
    constants: CONDITIONS,
    write: (rows) =>
      `${polarHeading({ program: "xflr5 v6.61" })}alpha,CL,CD,CDp,CM,Top Xtr,Bot Xtr\n${lines(rows, padded)}`,
  },
  airfoiltools: {
    names: NAMES,
    constants: CONDITIONS,
    write: (rows) => `${AIRFOILTOOLS_HEADING}${NAMES}\n${lines(rows, String)}`,
  },
  VSPAERO: {
    names: ["Beta", "Mach", "AoA", "Re/1e6", "CL", "L/D", "Cl"],
    write: (rows) =>
      "      Surface Integration Forces and Moments -->      Wake Induced Forces -->\n" +
      "      Surf-Surf-Surf-Surf      Wake-Wake-Wake\n" +
      `  Beta  Mach  AoA  Re/1e6  CL  L/D  Cl \n${lines(rows, (row) => row.map((v) => fixed(v, 18, 12)).join(" "))}`,
  },
  Dakota: {
    names: NAMES,
    write: (rows) =>
      `%eval_id interface ${NAMES.join("  ")} \n${lines(rows, (row) => `1  NO_ID  ${row.join("  ")} `)}`,
  },
  "Tecplot points": {
    names: NAMES,
    write: (rows) =>
      VARIABLES +
      lines(rows, (row) => `ZONE T="a"\n I=1, F=POINT\n${row.slice(0, 5)}\n${row.slice(5)}`),
  },
  "Tecplot blocks": {
    names: NAMES,
    write: (rows) =>
      `${VARIABLES}ZONE I=${rows.length} DATAPACKING=BLOCK\n` +
      lines(NAMES, (name) => rows.map((row) => row[NAMES.indexOf(name)]).join(" ")),
  },
  "SU2 CSV": {
    names: NAMES,
    write: (rows) => `${padded(NAMES.map(quote))}\n${lines(rows, padded)}`,
  },
  "SU2 Tecplot": {
    names: NAMES,
    write: (rows) => `VARIABLES = \\\n${padded(NAMES.map(quote))}\n${lines(rows, padded)}`,
  },
  "OpenFOAM coefficients": {
    names: ["Time", "Cd", "Cd(f)", "Cd(r)", "Cl", "Cl(f)", "Cl(r)"],
    write: (rows) =>
      "# Force coefficients\n# liftDir : (0 0 1)\n# magUInf : 20\n#\n" +
      `# Time    \tCd    \tCd(f)  \tCd(r)  \tCl  \tCl(f)  \tCl(r)\n${lines(rows, (row) => row.join("  \t"))}`,
  },
  "OpenFOAM forces": {
    names: ["Time", ...["a", "b"].flatMap((part) => [..."xyz"].map((x) => `forces_${part}_${x}`))],
    write: (rows) =>
      "# Forces\n# CofR : (0 0 0)\n# Time forces(a b)\n" +
      lines(
        rows,
        (row) => `${row[0]}\t((${row.slice(1, 4).join(" ")}) (${row.slice(4).join(" ")}))`,
      ),
  },
};
