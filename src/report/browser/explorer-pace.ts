import type { View } from "./explorer-view.js";

/** Milliseconds into a slider's step after which no further figure is begun. */
const TIME_TO_SPARE = 40;
/** Milliseconds that the sliders must rest before everything is drawn in full. */
const REST = 120;

export interface Paced {
  readonly view: View;
  /** Whether it follows a moving slider always, if there is time, or only at rest. */
  follows(): "always" | "in-time" | "at-rest";
}

export interface Pace {
  /** Asks for drafts now, and for the rest soon. Calls that come while one waits are merged. */
  moved(): void;
  /** Draws everything in full, unless it is overtaken. */
  settle(): Promise<void>;
}

const pause = (milliseconds: number): Promise<void> =>
  new Promise((resume) => setTimeout(resume, milliseconds));

/**
 * Decides what is drawn when. `root` has `aria-busy` until a slider's step is drawn, and `figures`
 * until all are complete. A figure that is left behind meanwhile is dimmed.
 */
export function pace(
  root: HTMLElement,
  figures: HTMLElement,
  panels: readonly Paced[],
  readOut: () => void,
): Pace {
  let latest = 0;
  const begin = (): (() => boolean) => {
    const own = ++latest;
    figures.setAttribute("aria-busy", "true");
    return () => own === latest;
  };
  const settle = async (): Promise<void> => {
    const isLatest = begin();
    readOut();
    for (const { view } of panels) {
      await view.draw(false);
      await pause(0);
      if (!isLatest()) return;
    }
    figures.removeAttribute("aria-busy");
  };
  const step = async (): Promise<void> => {
    const [isLatest, start] = [begin(), performance.now()];
    try {
      for (const { view, follows } of panels) {
        const hasTime = performance.now() - start < TIME_TO_SPARE;
        if (follows() === "always" || (follows() === "in-time" && hasTime)) await view.draw(true);
        else view.plot.classList.add("explorer-behind");
      }
      readOut();
    } finally {
      root.removeAttribute("aria-busy");
    }
    await pause(REST);
    if (isLatest()) await settle();
  };
  const moved = (): void => {
    if (root.hasAttribute("aria-busy")) return;
    root.setAttribute("aria-busy", "true");
    begin();
    setTimeout(step);
  };
  return { moved, settle };
}
