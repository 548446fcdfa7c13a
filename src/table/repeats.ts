/** Numbers closer than about this share of their column's range are the same number. */
const RESOLUTION = 1e-7;

/**
 * The rows that do not repeat an earlier one in every column. A copy of a row is no second
 * measurement, and a fit would take its perfect agreement as proof that there is no noise.
 */
export function withoutRepeats(rows: Int32Array, columns: readonly Float64Array[]): Int32Array {
  const cells = columns.map((column) => {
    let [min, max] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
    for (const row of rows)
      if (Number.isFinite(column[row]))
        [min, max] = [Math.min(min, column[row]), Math.max(max, column[row])];
    const step = RESOLUTION * (max - min) || 1;
    return (row: number): number =>
      Number.isFinite(column[row]) ? Math.round((column[row] - min) / step) : -1;
  });
  const size = 2 ** Math.ceil(Math.log2(2 * rows.length + 1));
  const slots = new Int32Array(size).fill(-1);
  return rows.filter((row) => {
    let hash = 0;
    for (const cell of cells) {
      hash = Math.imul(hash ^ cell(row), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    let slot = hash & (size - 1);
    for (; slots[slot] >= 0; slot = (slot + 1) & (size - 1)) {
      if (cells.every((cell) => cell(row) === cell(slots[slot]))) return false;
    }
    slots[slot] = row;
    return true;
  });
}
