import { pack, unpack } from "#threads";
import type { SharedResults } from "../../training/sharing.js";

/** Steps of one fit, and bytes of their results. A fit that needs more goes on alone. */
const [SLOTS, BYTES] = [1 << 13, 1 << 24];
/** The words at the start. */
const [CLOSED, CHANGES, BUSY, USED, HEAD] = [0, 1, 2, 3, 4];
/** A slot has its key's hash, and two words: where its result starts, and its length, which is 0 until then. */
const HASHES = 4 * (HEAD + 2 * SLOTS);
const RESULTS = HASHES + 8 * SLOTS;

/** 64 bits, never all 0. */
function hash(text: string): bigint {
  let [high, low] = [0x811c9dc5, 0x9e3779b1];
  for (let i = 0; i < text.length; i++) {
    high = Math.imul(high ^ text.charCodeAt(i), 0x01000193);
    low = Math.imul(low ^ (low >>> 15) ^ text.charCodeAt(i), 0x85ebca6b);
  }
  return (BigInt(high >>> 0) << 32n) | BigInt((low | 1) >>> 0);
}

/** Results in memory that threads share. They need no messages, so a thread in the middle of a step holds up no other. */
export class SharedMemory implements SharedResults {
  readonly memory: SharedArrayBuffer;
  readonly #words: Int32Array;
  readonly #hashes: BigUint64Array;

  constructor(memory: SharedArrayBuffer = new SharedArrayBuffer(RESULTS + BYTES)) {
    this.memory = memory;
    this.#words = new Int32Array(memory, 0, HASHES / 4);
    this.#hashes = new BigUint64Array(memory, HASHES, SLOTS);
  }

  /** Once it is, claims count for nothing: the lead does whatever has no result, and the others stop. */
  get isClosed(): boolean {
    return Atomics.load(this.#words, CLOSED) === 1;
  }

  /** A number that rises with each result. */
  get changes(): number {
    return Atomics.load(this.#words, CHANGES);
  }

  /** How many threads besides the lead are at work. */
  get busy(): number {
    return Atomics.load(this.#words, BUSY);
  }

  addBusy(count: number): void {
    Atomics.add(this.#words, BUSY, count);
  }

  close(): void {
    Atomics.store(this.#words, CLOSED, 1);
    this.#announce();
  }

  /** Blocks this thread until `changes` is no longer `seen`, or for so many milliseconds. */
  wait(seen: number, limit: number): void {
    Atomics.wait(this.#words, CHANGES, seen, limit);
  }

  read(key: string): { result: unknown } | undefined {
    const own = hash(key);
    const slot = this.#slotOf(own);
    if (slot < 0 || Atomics.load(this.#hashes, slot) !== own) return undefined;
    const word = HEAD + 2 * slot;
    const length = Atomics.load(this.#words, word + 1);
    if (length === 0) return undefined;
    return {
      result: unpack(new Uint8Array(this.memory, RESULTS + this.#words[word], length).slice()),
    };
  }

  claim(key: string): boolean {
    const own = hash(key);
    while (!this.isClosed) {
      const slot = this.#slotOf(own);
      if (slot < 0) this.close();
      else {
        const before = Atomics.compareExchange(this.#hashes, slot, 0n, own);
        if (before === 0n || before === own) return before === 0n;
      }
    }
    return true;
  }

  publish(key: string, result: unknown): void {
    if (this.isClosed) return;
    const bytes = pack(result);
    const start = Atomics.add(this.#words, USED, bytes.length);
    if (start + bytes.length > BYTES) {
      this.close();
      return;
    }
    const word = HEAD + 2 * this.#slotOf(hash(key));
    new Uint8Array(this.memory).set(bytes, RESULTS + start);
    this.#words[word] = start;
    Atomics.store(this.#words, word + 1, bytes.length);
    this.#announce();
  }

  /** The slot that has this hash, or else the free one that would get it; −1 if all are taken. */
  #slotOf(own: bigint): number {
    const first = Number(own >> 32n) % SLOTS;
    for (let probe = 0; probe < SLOTS; probe++) {
      const slot = (first + probe) % SLOTS;
      const held = Atomics.load(this.#hashes, slot);
      if (held === own || held === 0n) return slot;
    }
    return -1;
  }

  #announce(): void {
    Atomics.add(this.#words, CHANGES, 1);
    Atomics.notify(this.#words, CHANGES);
  }
}
