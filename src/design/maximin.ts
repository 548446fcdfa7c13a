import { type Matrix, type Random, range } from "../linalg/index.js";
import { Crowd } from "./crowd.js";

/** Swaps tried for each coordinate that can move, unless the work runs out first. */
const SWAPS = 100;
/** The factor by which the volume round a point grows in a stage: at first, at least, and after an easy one. */
const GROWTH = { first: 2, least: 1.05, most: 64 };
/** Points whose nearest neighbours set the first radius. */
const PROBES = 16;

/**
 * Raises the least distance between points, by swapping coordinates among the rows from `first` on.
 * Each stage swaps until no point is within a radius of another, and the next takes a larger radius.
 * A stage that proves too hard is tried again with half the step and twice the patience. The last stage
 * that was completed is kept.
 */
export function spreadOut(points: Matrix, first: number, random: Random, work: number): void {
  const { rows, cols, data } = points;
  const movable = rows - first;
  if (movable < 2 || cols < 2) return;
  const pick = (size: number): number => Math.floor(random.uniform() * size);
  const crowd = new Crowd(points);
  let swapsLeft = SWAPS * movable * cols;
  const isSpent = (): boolean => crowd.work > work || swapsLeft <= 0;

  /** A swap changes the distances of two points only, and not the one between them. */
  const trySwap = (i: number, pressure: number): number => {
    const j = first + ((i - first + 1 + pick(movable - 1)) % movable);
    const axis = pick(cols);
    const before = pressure + crowd.pressure(j);
    swapsLeft--;
    crowd.swap(i, j, axis);
    const after = crowd.pressure(i, before);
    if (after < before && after + crowd.pressure(j, before - after) < before) return after;
    crowd.swap(i, j, axis);
    return pressure;
  };
  /** Whether it got every point clear. */
  const separate = (swaps: number): boolean => {
    const reserve = swapsLeft - swaps;
    for (let isClear = false; !isClear; ) {
      isClear = true;
      for (const i of range(first, rows)) {
        if (isSpent() || swapsLeft < reserve) return false;
        let pressure = crowd.pressure(i);
        for (let tries = 0; pressure > 0 && tries < 4 * cols && !isSpent(); tries++) {
          pressure = trySwap(i, pressure);
          // A swap that leaves this point clear may have crowded its partner.
          isClear = false;
        }
        if (pressure > 0) isClear = false;
      }
    }
    return true;
  };

  const probes = range(first, Math.min(rows, first + PROBES));
  let radius = Math.min(...Array.from(probes, (i) => crowd.nearest(i)));
  radius *= (probes.length / movable) ** (0.5 / cols);
  const best = data.slice();
  let [step, growth, patience] = [1, GROWTH.first, 4 * movable];
  while (!isSpent()) {
    const before = swapsLeft;
    crowd.setRadius(radius * step ** (1 / cols));
    if (separate(patience)) {
      best.set(data);
      radius *= step ** (1 / cols);
      const ease = movable / (4 * (1 + before - swapsLeft));
      step = Math.min(GROWTH.most, Math.max(growth, ease));
    } else {
      step = Math.sqrt(step);
      growth = Math.max(GROWTH.least, Math.sqrt(growth));
      patience *= 2;
    }
  }
  data.set(best);
}
