import type { Matrix } from "../linalg/index.js";

/** Points are sorted into cells along at most this many axes, since a cell has 3ᵏ neighbours. */
const MOST_AXES = 4;
/** With fewer points, or fewer cells along an axis, it is quicker to look at every point. */
const FEWEST = { points: 200, cells: 5 };
/** What a visit to a cell costs, in coordinates compared. */
const VISIT = 4;

/** Points in the unit box, and how hard those within a radius press on each. */
export class Crowd {
  /** About how many coordinates have been compared. */
  work = 0;
  readonly #points: Matrix;
  #squaredRadius = 0;
  #axes = 0;
  #side = 1;
  /** From a cell to itself and each of its neighbours. A margin of empty cells keeps them in range. */
  #steps: number[] = [0];
  /** The points of each cell, as linked lists that end in −1. */
  #heads = new Int32Array(1);
  readonly #next: Int32Array;

  constructor(points: Matrix) {
    this.#points = points;
    this.#next = new Int32Array(points.rows);
  }

  setRadius(radius: number): void {
    const { rows, cols } = this.#points;
    const axes = Math.min(cols, MOST_AXES, Math.floor(Math.log10(rows)));
    this.#squaredRadius = radius ** 2;
    this.#side = Math.floor(Math.min(1 / radius, (2 * rows) ** (1 / axes)));
    this.#axes = rows < FEWEST.points || this.#side < FEWEST.cells ? 0 : axes;
    const width = this.#side + 2;
    this.#steps = [0];
    for (let axis = 0; axis < this.#axes; axis++)
      this.#steps = this.#steps.flatMap((step) => [-1, 0, 1].map((move) => step * width + move));
    this.#heads = new Int32Array(width ** this.#axes).fill(-1);
    for (let i = 0; i < rows; i++) this.#enter(i);
  }

  /** The distance from a point to the closest other, at any range. */
  nearest(i: number): number {
    let least = Number.POSITIVE_INFINITY;
    for (let j = 0; j < this.#points.rows; j++)
      if (j !== i) least = Math.min(least, this.#squaredDistance(i, j));
    return Math.sqrt(least);
  }

  /** Σ (r² − d²) over the points within r of point i. It stops once that reaches `enough`. */
  pressure(i: number, enough: number = Number.POSITIVE_INFINITY): number {
    const [cell, next, reach] = [this.#cell(i), this.#next, this.#squaredRadius];
    let total = 0;
    let compared = 0;
    for (const step of this.#steps) {
      for (let j = this.#heads[cell + step]; j >= 0 && total < enough; j = next[j]) {
        const overlap = reach - this.#squaredDistance(i, j);
        if (overlap > 0 && j !== i) total += overlap;
        compared++;
      }
    }
    this.work += compared * this.#points.cols + VISIT * this.#steps.length;
    return total;
  }

  /** Exchanges one coordinate of two points. */
  swap(i: number, j: number, axis: number): void {
    const { data, cols } = this.#points;
    const moves = axis < this.#axes ? [i, j] : [];
    for (const point of moves) this.#leave(point);
    const held = data[i * cols + axis];
    data[i * cols + axis] = data[j * cols + axis];
    data[j * cols + axis] = held;
    for (const point of moves) this.#enter(point);
  }

  #squaredDistance(i: number, j: number): number {
    const { data, cols } = this.#points;
    let total = 0;
    for (let axis = 0; axis < cols; axis++) {
      const gap = data[i * cols + axis] - data[j * cols + axis];
      total += gap * gap;
    }
    return total;
  }

  #cell(i: number): number {
    const { data, cols } = this.#points;
    let cell = 0;
    for (let axis = 0; axis < this.#axes; axis++)
      cell = cell * (this.#side + 2) + 1 + Math.floor(data[i * cols + axis] * this.#side);
    return cell;
  }

  #enter(i: number): void {
    const cell = this.#cell(i);
    this.#next[i] = this.#heads[cell];
    this.#heads[cell] = i;
  }

  #leave(i: number): void {
    const cell = this.#cell(i);
    let before = this.#heads[cell];
    if (before === i) {
      this.#heads[cell] = this.#next[i];
      return;
    }
    while (this.#next[before] !== i) before = this.#next[before];
    this.#next[before] = this.#next[i];
  }
}
