import { onTestFinished, vi } from "vitest";

/**
 * Until the test ends, a second passes between any two looks at the clock. A fit then pauses and
 * reports after every step, however fast the machine is.
 */
export function pauseAtEveryStep(): void {
  let now = performance.now();
  const clock = vi.spyOn(performance, "now").mockImplementation(() => (now += 1000));
  onTestFinished(() => clock.mockRestore());
}
