import type { Figure } from "./figure.js";
import { plain } from "./figure.js";

/** Markup that is safe as it stands. */
export class Html {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export type Content = Html | string | number | false | undefined | readonly Content[];

function render(content: Content): string {
  if (content instanceof Html) return content.text;
  if (Array.isArray(content)) return content.map(render).join("");
  return content === false || content === undefined ? "" : plain(String(content));
}

/** A template in which everything that is not {@link Html} already becomes text. */
export function html(strings: TemplateStringsArray, ...contents: readonly Content[]): Html {
  return new Html(strings.reduce((text, part, k) => text + render(contents[k - 1]) + part));
}

/** JSON that no content can break out of its script element. */
export function embedded(value: unknown): Html {
  return new Html(JSON.stringify(value).replaceAll("<", "\\u003c"));
}

/** A place for a figure, which the page's script draws. */
export function plot(figure: Figure): Html {
  return html`<figure class="plot" style="height:${Number(figure.layout.height)}px"><script type="application/json">${embedded(figure)}</script></figure>`;
}

/** Figures side by side. */
export function plots(figures: readonly Figure[]): Html {
  return html`<div class="plots">${figures.map(plot)}</div>`;
}

/** A table whose first `left` columns are words, and the rest numbers. */
export function table(
  header: readonly Content[],
  rows: readonly (readonly Content[])[],
  left = 1,
): Html {
  const side = (k: number): string => (k < left ? "word" : "number");
  const head = header.map((cell, k) => html`<th class="${side(k)}">${cell}</th>`);
  const body = rows.map(
    (row) => html`<tr>${row.map((cell, k) => html`<td class="${side(k)}">${cell}</td>`)}</tr>`,
  );
  return html`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}
