import type { Figure } from "./figure.js";
import { plain } from "./figure.js";
import type { Badge } from "./verdict.js";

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

/** Longer tables fold away. */
const MOST_OPEN_ROWS = 16;

/** A table under a heading, or behind it if it is long. */
export function folded(
  title: string,
  header: readonly string[],
  rows: readonly (readonly Content[])[],
  left: number,
): Html {
  const content = table(header, rows, left);
  return rows.length > MOST_OPEN_ROWS
    ? html`<details><summary>${title} (${rows.length} rows)</summary>${content}</details>`
    : html`<h3>${title}</h3>${content}`;
}

/** Shapes as well as colours, for print and for any eyes. */
const MARKS = { good: "✓", fair: "!", poor: "✕", unknown: "?" };

export function badge({ word, tone }: Badge): Html {
  return html`<span class="badge ${tone}">${MARKS[tone]}&nbsp;${word}</span>`;
}
