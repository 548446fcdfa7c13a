import type { Figure } from "../figure.js";
import { element } from "./explorer-controls.js";
import { painter } from "./explorer-paint.js";

/** A figure that follows the controls. */
export interface View {
  readonly plot: HTMLElement;
  /** A draft has fewer points, all of them real predictions, and keeps the axes and shading that it finds. */
  draw(isDraft: boolean): Promise<void>;
}

export function view<Options extends { at?: unknown }>(
  name: string,
  options: () => Options,
  make: (options: Options, isDraft: boolean) => Figure,
): View {
  const plot = element("div", { class: "explorer-plot", "data-view": name });
  const paint = painter(plot);
  let drawnSubject = "";
  const draw = async (isDraft: boolean): Promise<void> => {
    const wanted = options();
    const { data, layout } = make(wanted, isDraft);
    // A reader's zoom lasts while only the point moves.
    const subject = JSON.stringify({ ...wanted, at: undefined });
    await paint(
      { data, layout: { ...layout, uirevision: subject } },
      isDraft && subject === drawnSubject,
    );
    drawnSubject = subject;
    plot.classList.remove("explorer-behind");
  };
  return { plot, draw };
}
