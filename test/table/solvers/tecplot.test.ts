import { expect, test } from "vitest";
import { read, refusal } from "../support.js";

const NAMES = 'VARIABLES = "x" "y" "Cp"\n';
const ROWS = "1 2 3\n4 5 -6\n";

test.each([
  ["no zone", NAMES + ROWS],
  ["bare names in lower case", `variables=x, y,\n Cp\nzone t=zone i=2\n${ROWS}`],
  ["one line of heading", `TITLE="a" VARIABLES='x','y','Cp' ZONE I=2\n${ROWS}`],
  ["keywords in strings", `TITLE = "ZONE I=9"\n${NAMES}ZONE T="a \\" I=5, F=BLOCK"\n${ROWS}`],
  ["SU2's heading", 'VARIABLES = \\\n"x",   " y "  ,  "Cp"\n1,  2,  3\n4,  5,  -6\n'],
  ["two zones", `${NAMES}ZONE T="a"\n1 2 3\n# next\nZONE\n T="b"\n I=1, J=1\n4 5 -6\n`],
  ["two files joined", `${NAMES}1 2 3\nTITLE="b"\n${NAMES}4 5 -6\n`],
  [
    "auxiliary data",
    `${NAMES}DATASETAUXDATA Title="1"\nVARAUXDATA 1 U="m"\nZONE I=2\nAUXDATA J="7"\nDT=(SINGLE\nSINGLE SINGLE)\n${ROWS}`,
  ],
  ["wrapped points", `${NAMES}ZONE\n1 2\n3\n4 5\n-6\n`],
  ["points that ignore lines", `${NAMES}ZONE I=1 J=2 F=POINT\n1 2 3 4\n5 -6\n`],
  ["Fortran's full fields", `${NAMES}1.0D+00 2. 3.\n0.4E+01 0.5E+01-0.6E+01\n`],
  ["elements", `${NAMES}ZONE N=2, E=2, F=FEPOINT, ET=TRIANGLE\n${ROWS}1 2 1\n2 1 2\n`],
  ["blocks", `${NAMES}ZONE I=2 DATAPACKING=BLOCK\n1 4 2\n5 3 -6\n`],
  [
    "blocks and elements",
    `${NAMES}ZONE Nodes=2 Elements=1 ZONETYPE=FELineSeg DATAPACKING=BLOCK\n1 4\n2 5\n3 -6\n1 2\n`,
  ],
  ["drawings", `${NAMES}ZONE\n${ROWS}TEXT X=1, Y=2, T="a"\nGEOMETRY T=LINE\n1\n2\n0 0 0\n1 1 1\n`],
])("a file with %s gives its points", (_, text) => {
  expect(read(text)).toEqual({ x: [1, 4], y: [2, 5], Cp: [3, -6] });
});

test.each([
  ["VARIABLES = x [m], zone, __proto__\n1 2 3\n", "x [m],1 zone,2 __proto__,3"],
  [
    'VARIABLES = "Mach number" "2"\nZONE I=3 F=BLOCK\n3*0.5 1 2*7\n',
    "2,1,7,7 Mach number,0.5,0.5,0.5",
  ],
  ['VARIABLES = "a" "b"\nZONE T="history"\n', "a, b,"],
  ['VARIABLES = "a" "b"\n-nan, ****\n', "a,NaN b,NaN"],
])("%j is read as written", (text, columns) => {
  expect(Object.entries(read(text)).join(" ")).toBe(columns);
});

test.each([
  [`${NAMES}ZONE I=3\n${ROWS}`, "line 2: the zone that starts here has 3 points of 3 variables"],
  [`${NAMES}ZONE I=1\n${ROWS}`, "line 4: there are more numbers than the zone on line 2"],
  [`${NAMES}1 2\n${ROWS}`, "line 3: the numbers up to here do not make whole rows"],
  [`${NAMES}1 2 3 4 5 6\n`, "line 2: the numbers up to here do not make whole rows"],
  [`${NAMES}${ROWS}7 8\n`, "ends part of the way through a row"],
  [`${NAMES}ZONE\n1 x 3\n`, 'line 3: "x" is not a number'],
  [`${NAMES}${ROWS}done\n`, 'line 4: "done" is neither a number nor'],
  [`${NAMES}ZONE F=BLOCK\n${ROWS}`, "does not say how many points"],
  [`${NAMES}ZONE I=two\n${ROWS}`, 'has the size "TWO"'],
  ["VARIABLES = a b c d\nZONE I=2\n1 2\n3 4\n5 6\n7 8\n", "by points or by blocks"],
  [`${NAMES}ZONE I=3\n${ROWS}7 8 9\n`, '"#packing=block"'],
  [`${NAMES}ZONE N=1 E=1 F=FEPOINT\n1 2 3\n4.5 5 6\n1 1 1\n`, "line 4: there are more numbers"],
  [`${NAMES}ZONE I=2 F=BLOCK VARLOCATION=([3]=CELLCENTERED)\n1 2 3 4 5\n`, "cell-centred"],
  [`${NAMES}ZONE I=2\n${ROWS}ZONE I=2 VARSHARELIST=([1,2]=1)\n7\n8\n`, "shared or passive"],
  [`${NAMES}${ROWS}VARIABLES = a b c\n${ROWS}`, "line 4: these variables differ"],
  [`ZONE I=2\n1 2\n3 4\n`, "not every column has a name"],
  ["VARIABLES = a a\n1 2\n", 'already called "a"'],
])("%j is refused with its cause", (text, message) => {
  expect(refusal(() => read(text))).toMatch(message);
});

test("a square zone is read as the user says, or as the file's other zones show", () => {
  const text = `${NAMES}ZONE I=3\n${ROWS}7 8 9\n`;
  expect(read(text, ["x"], "packing=block")).toEqual({ x: [1, 2, 3] });
  expect(read(text, ["x"], "packing=point")).toEqual({ x: [1, 4, 7] });
  expect(read(`${text}ZONE I=2\n${ROWS}`, ["x"])).toEqual({ x: [1, 4, 7, 1, 4] });
});

test("a number that differs between the zones' titles is a column, and a zone is a block", () => {
  const text = `${NAMES}ZONE T="Re=3e6, Mach=0.3"\n${ROWS}ZONE T="Re=3e6, Mach=0.5"\n7 8 9\n`;
  expect(Object.keys(read(text))).toEqual(["x", "y", "Cp", "Mach"]);
  expect(read(text, ["Mach"])).toEqual({ Mach: [0.3, 0.3, 0.5] });
  expect(read(text, ["x", "Mach"], "block=1")).toEqual({ x: [1, 4], Mach: [0.3, 0.3] });
  expect(read(`${text}VARIABLES = a\nZONE\n1\n`, undefined, "block=3")).toEqual({ a: [1] });
});
