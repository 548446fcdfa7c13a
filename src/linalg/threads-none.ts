/** Outside Node, everything runs on the calling thread. */
export function coreCount(): number {
  return 1;
}

/** Never reached, since there is one core. */
export function startThread(_source: string, _data: unknown): void {}
