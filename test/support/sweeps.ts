// Tables as a tunnel or a parameter study gives them.

export const evenly = (count) => Array.from({ length: count }, (_, i) => i / (count - 1));

/** Every combination of some values along each input. */
export const crossed = (...axes) =>
  axes.reduce((points, axis) => points.flatMap((x) => axis.map((value) => [...x, value])), [[]]);

/** Smooth along the angle, with a bump in Mach number that a few set points do not resolve. */
export const transonicDrag = ([mach, angle]) =>
  0.3 * angle ** 2 + (1 + 0.5 * angle) / (1 + Math.exp(-18 * (mach - 0.62))) - 0.4 * mach ** 3;
