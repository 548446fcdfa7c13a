import type { AerokrigError } from "../errors.js";
import { addScaled, dot, Random, row, sobolPoints } from "../linalg/index.js";
import { invalidOption } from "../options.js";
import type { Bounds } from "../training/lbfgs.js";
import type { Box } from "./box.js";
import { isFeasible, listed, type Quantity } from "./goal.js";
import { project } from "./projection.js";

/** How many points stand for the region. */
const POOL = 256;
/** How many points of the box are tried as they are. */
const MOST_TRIED = 1 << 14;
/** The region counts as empty if so many projections fail, and nothing has been found in it. */
const MOST_FAILED = 64;
/** How far inside a projected point is put, so that it has room to walk. */
const DEPTH = 0.01;
/** The steps of each point's random walk: to even out the pool, and to draw a new point from it. */
const STEPS = { eachVariable: 20, most: 400, drawing: 6 };
/** How often a step that leaves the region is shortened before it is given up. */
const SHORTENINGS = 8;
/** A walk that covers less than this share of the way to another point of the pool is hemmed in. */
const HEMMED = 0.03;

/**
 * The designs that may be run: the part of the box that meets the constraints on the variables alone.
 * It may be thin, curved, or in several pieces. Points are in the box's coordinates.
 */
export class Region {
  readonly box: Box;
  readonly bounds: Bounds;
  /** Whether it is the whole box. */
  readonly isWhole: boolean;
  readonly #constraints: readonly Quantity[];
  #pool: readonly Float64Array[] | undefined;

  /** Constraints that name an output are ignored. */
  constructor(box: Box, constraints: readonly Quantity[] = []) {
    this.box = box;
    this.bounds = box.bounds;
    this.#constraints = constraints.filter(({ outputs }) => outputs.length === 0);
    this.isWhole = this.#constraints.length === 0;
  }

  holds(point: Float64Array): boolean {
    const { lower, upper } = this.bounds;
    return (
      point.every((x, axis) => x >= lower[axis] && x <= upper[axis]) &&
      isFeasible(this.#constraints, this.box.values(point))
    );
  }

  /** The point itself if it is inside, and otherwise a point inside that is near it, if one is found. */
  project(point: Float64Array): Float64Array | undefined {
    return project(this.box, this.#constraints, point);
  }

  /** The error to give if no design can be found in it. */
  get fault(): AerokrigError | undefined {
    if (this.isWhole || this.#points.length > 0) return undefined;
    // One that cannot be met even alone is the one to mend.
    const alone =
      this.#constraints.length > 1
        ? this.#constraints.find((one) => new Region(this.box, [one]).#find(1).length === 0)
        : undefined;
    return invalidOption(
      `No design was found within the variables' ranges that meets ${listed(alone ? [alone] : this.#constraints)}. Loosen a constraint, or move the ranges to where they hold.`,
    );
  }

  /** Points all over it: Sobol's if it is the whole box, and otherwise short walks from the pool. */
  scatter(count: number, random: Random): Float64Array[] {
    if (this.isWhole) return this.#sobol(count, random);
    const { fault } = this;
    if (fault) throw fault;
    const pool = this.#points;
    const order = random.choose(pool.length, pool.length);
    return Array.from({ length: count }, (_, i) => {
      const start = pool[order[i % pool.length]];
      let point = start;
      for (let step = 0; step < STEPS.drawing; step++) point = this.#step(point, pool, random);
      // No straight step goes far along a thin curved shell, so there it cuts across and comes back.
      const other = pool[pick(pool.length, random)];
      if (distance(point, start) > HEMMED * distance(other, start)) return point;
      const share = random.uniform() / 2;
      return this.project(start.map((x, axis) => x + share * (other[axis] - x))) ?? point;
    });
  }

  /** The pool: about uniform over the region, and the same for every seed. It is empty if none is found. */
  get #points(): readonly Float64Array[] {
    this.#pool ??= this.#evenOut(this.#find(POOL));
    return this.#pool;
  }

  #sobol(count: number, random: Random): Float64Array[] {
    const { lower, upper } = this.bounds;
    const points = sobolPoints(count, lower.length, random);
    return Array.from({ length: count }, (_, i) =>
      row(points, i).map((share, axis) => lower[axis] + share * (upper[axis] - lower[axis])),
    );
  }

  /** Up to `count` points: those of the box that lie inside, and then projections of others. */
  #find(count: number): Float64Array[] {
    const tried = this.#sobol(MOST_TRIED, new Random(0));
    const found = tried.filter((point) => this.holds(point)).slice(0, count);
    for (let i = 0; found.length < count && i < (found.length > 0 ? POOL : MOST_FAILED); i++) {
      const point = project(this.box, this.#constraints, tried[i], DEPTH);
      if (point) found.push(point);
    }
    return found;
  }

  /** Projections gather at the boundary. Random walks spread them through the inside. */
  #evenOut(found: readonly Float64Array[]): Float64Array[] {
    if (found.length === 0) return [];
    const pool = Array.from({ length: POOL }, (_, i) => found[i % found.length]);
    const random = new Random(1);
    const steps = Math.min(STEPS.most, STEPS.eachVariable * this.bounds.lower.length);
    for (let step = 0; step < steps; step++)
      for (const [i, point] of pool.entries()) pool[i] = this.#step(point, pool, random);
    return pool;
  }

  /**
   * One step of hit-and-run with a shrinking bracket, which keeps a uniform distribution uniform. Half
   * go along an axis. The rest go along the difference of two points of the pool, which follows the
   * region's shape however thin it is.
   */
  #step(point: Float64Array, pool: readonly Float64Array[], random: Random): Float64Array {
    const { lower, upper } = this.bounds;
    const direction = new Float64Array(point.length);
    if (random.uniform() < 0.5) {
      const axis = pick(point.length, random);
      direction[axis] = (upper[axis] - lower[axis]) / 2;
    } else for (const sign of [1, -1]) addScaled(direction, sign, pool[pick(pool.length, random)]);

    let low = -2 * random.uniform();
    let high = low + 2;
    for (let tries = 0; tries < SHORTENINGS; tries++) {
      const length = low + (high - low) * random.uniform();
      const moved = addScaled(point.slice(), length, direction);
      if (this.holds(moved)) return moved;
      if (length < 0) low = length;
      else high = length;
    }
    return point;
  }
}

function pick(size: number, random: Random): number {
  return Math.floor(size * random.uniform());
}

export function distance(a: Float64Array, b: Float64Array): number {
  const gap = addScaled(a.slice(), -1, b);
  return Math.sqrt(dot(gap, gap));
}
