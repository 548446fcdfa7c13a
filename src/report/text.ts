/** A file's name without its folders. */
export function shortName(source: string): string {
  return source.replace(/[/\\]+$/, "").replace(/^.*[/\\](?=[^/\\]+$)/s, "");
}

/** A number to three significant digits, for people to read. */
export function figures(value: number, digits = 3): string {
  const near = Number(value.toPrecision(digits));
  const text =
    near !== 0 && (Math.abs(near) < 1e-4 || Math.abs(near) >= 1e7)
      ? near.toExponential()
      : String(near);
  return text.replace(/^-/, "−");
}

/** A share, to two significant digits, or a whole percent from 10 % up. */
export function percent(share: number): string {
  return `${share >= 0.1 ? Math.round(100 * share).toLocaleString("en") : figures(100 * share, 2)}\u00a0%`;
}

export function count(value: number, noun: string): string {
  return `${value.toLocaleString("en")} ${noun}${value === 1 ? "" : "s"}`;
}

/** Writes numbers with as many decimals as show three digits of `size`, so that a column lines up. */
export function inColumn(size: number): (value: number) => string {
  const decimals = Math.max(0, 2 - Math.floor(Math.log10(size)));
  return (value) =>
    decimals <= 9 && Math.abs(value) < 1e12
      ? value.toFixed(decimals).replace(/^-/, "−")
      : figures(value, 8);
}
