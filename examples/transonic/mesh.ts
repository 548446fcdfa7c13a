/** An O-mesh round a symmetric Kármán–Trefftz section of unit chord, in SU2's format. */

/** Cells round the section, and from it to the far field. `around` must be even. */
export interface MeshSize {
  readonly around: number;
  readonly outward: number;
}

type Point = readonly [x: number, y: number];

/** The circle that maps to the section has its centre at −OFFSET, and passes through ζ = 1. */
const OFFSET = 0.055;
const RADIUS = 1 + OFFSET;
const TRAILING_EDGE_DEGREES = 15;
const POWER = 2 - TRAILING_EDGE_DEGREES / 180;
/** The far field's radius over the circle's, which puts it about 27 chords away. */
const FAR_FIELD = 100;

/** SU2's codes for the kinds of element. */
const LINE = 3;
const QUADRILATERAL = 9;

/** The text of a mesh file, with the markers `airfoil` and `farfield`. */
export function meshFile(size: MeshSize): string {
  const { around, outward } = size;
  const node = (i: number, ring: number): number => ring * around + (i % around);
  const cells = range(outward).flatMap((ring) =>
    range(around).map((i) => {
      const corners = [node(i, ring), node(i, ring + 1), node(i + 1, ring + 1), node(i + 1, ring)];
      return `${QUADRILATERAL} ${corners.join(" ")}`;
    }),
  );
  const marker = (name: string, ring: number): string[] => [
    `MARKER_TAG= ${name}`,
    `MARKER_ELEMS= ${around}`,
    ...range(around).map((i) => `${LINE} ${node(i, ring)} ${node(i + 1, ring)}`),
  ];
  const points = meshPoints(size).map(([x, y]) => `${x.toFixed(14)} ${y.toFixed(14)}`);
  return [
    "NDIME= 2",
    `NELEM= ${cells.length}`,
    ...cells,
    `NPOIN= ${points.length}`,
    ...points,
    "NMARK= 2",
    ...marker("airfoil", 0),
    ...marker("farfield", outward),
    "",
  ].join("\n");
}

/**
 * The images of concentric circles, from the wall outwards. Each runs anticlockwise from the
 * trailing edge. The map is conformal, so the mesh is orthogonal.
 */
function meshPoints({ around, outward }: MeshSize): Point[] {
  const [leadingEdge] = karmanTrefftz([-OFFSET - RADIUS, 0]);
  const chord = POWER - leadingEdge;
  return range(outward + 1).flatMap((ring) => {
    // The step in the radius's logarithm triples from the wall to the far field.
    const share = ring / outward;
    const radius = RADIUS * FAR_FIELD ** ((share + share ** 2) / 2);
    return range(around).map((i): Point => {
      const angle = (2 * Math.PI * i) / around;
      const [x, y] = karmanTrefftz([radius * Math.cos(angle) - OFFSET, radius * Math.sin(angle)]);
      return [(x - leadingEdge) / chord, y / chord];
    });
  });
}

/** z = n (1 + w) / (1 − w), where w = ((ζ − 1) / (ζ + 1))ⁿ and n is POWER. */
function karmanTrefftz([x, y]: Point): Point {
  const modulus = (Math.hypot(x - 1, y) / Math.hypot(x + 1, y)) ** POWER;
  const argument = POWER * Math.atan2(2 * y, x ** 2 + y ** 2 - 1);
  const [real, imaginary] = [modulus * Math.cos(argument), modulus * Math.sin(argument)];
  const scale = POWER / ((1 - real) ** 2 + imaginary ** 2);
  return [scale * (1 - modulus ** 2), scale * 2 * imaginary];
}

function range(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}
