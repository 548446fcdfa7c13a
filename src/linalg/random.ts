import { range, vector } from "./vector.js";

/** A seeded stream of random numbers: a small fast counter generator with 128 bits of state. */
export class Random {
  #a = 0x9e3779b9;
  #b = 0x243f6a88;
  #c: number;
  #counter = 1;

  constructor(seed: number) {
    this.#b ^= Math.floor(seed / 2 ** 32);
    this.#c = seed | 0;
    for (let i = 0; i < 16; i++) this.uniform();
  }

  /** Uniform between 0 and 1, both left out. */
  uniform(): number {
    const bits = (this.#a + this.#b + this.#counter++) | 0;
    this.#a = this.#b ^ (this.#b >>> 9);
    this.#b = (this.#c + (this.#c << 3)) | 0;
    this.#c = (((this.#c << 21) | (this.#c >>> 11)) + bits) | 0;
    return ((bits >>> 0) + 0.5) / 2 ** 32;
  }

  /** A standard normal number, by the Box–Muller transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  normals(count: number): Float64Array {
    return vector(count, () => this.normal());
  }

  /** `count` different integers below `size` (all, if there are fewer), in random order. */
  choose(size: number, count: number): Int32Array {
    const order = range(0, size);
    const taken = Math.min(size, count);
    for (let i = 0; i < taken; i++) {
      const j = i + Math.floor(this.uniform() * (size - i));
      [order[i], order[j]] = [order[j], order[i]];
    }
    return order.slice(0, taken);
  }
}
