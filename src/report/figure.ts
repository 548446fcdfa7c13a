/** Plain data for Plotly: `Plotly.newPlot(element, figure.data, figure.layout)`. */
export interface Figure {
  readonly data: Record<string, unknown>[];
  readonly layout: Record<string, unknown>;
}

/** Okabe and Ito's colours, which stay apart under every common colour blindness. */
export const PALETTE = {
  blue: "#0072B2",
  orange: "#E69F00",
  green: "#009E73",
  purple: "#CC79A7",
  sky: "#56B4E9",
  vermilion: "#D55E00",
  ink: "#222222",
  grey: "#8a8a8a",
} as const;

const LEVEL_COLOURS = [PALETTE.blue, PALETTE.orange, PALETTE.green, PALETTE.purple, PALETTE.sky];

/** The top level is always blue, the one below it orange, and so on down. */
export function levelColour(level: number, levels: number): string {
  return LEVEL_COLOURS[(levels - 1 - level) % LEVEL_COLOURS.length];
}

/** One of the palette's colours, seen through. */
export function faded(colour: string, opacity: number): string {
  const [red, green, blue] = [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16));
  return `rgba(${red},${green},${blue},${opacity})`;
}

/** Text that both Plotly and HTML show as it is. Plotly reads tags and `%{…}` in its labels. */
export function plain(text: string): string {
  return text.replace(/[&<>"'%]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A labelled axis. The title is plain text. */
export function axis(title: string, more: Record<string, unknown> = {}): Record<string, unknown> {
  return {
    title: { text: plain(title), standoff: 6 },
    automargin: true,
    zeroline: false,
    gridcolor: "#ececec",
    showline: true,
    linecolor: "#bbbbbb",
    exponentformat: "power",
    ...more,
  };
}

/** A figure in the common style. The title is plain text. */
export function figure(title: string, data: Figure["data"], layout: Figure["layout"]): Figure {
  return {
    data,
    layout: {
      title: {
        text: plain(title),
        x: 0,
        xref: "container",
        pad: { l: 8, t: 8 },
        y: 1,
        yanchor: "top",
        font: { size: 14 },
      },
      font: { family: "system-ui, sans-serif", size: 12, color: PALETTE.ink },
      margin: { l: 56, r: 16, t: 58, b: 44 },
      height: 320,
      showlegend: data.some((trace) => trace.showlegend === true),
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 11 } },
      hovermode: "closest",
      ...layout,
    },
  };
}

/** A dashed line to compare with. */
export function guide(
  x: readonly number[],
  y: readonly number[],
  name: string,
  showlegend = false,
): Record<string, unknown> {
  return {
    type: "scatter",
    mode: "lines",
    x,
    y,
    name: plain(name),
    showlegend,
    hoverinfo: "skip",
    line: { color: PALETTE.grey, dash: "dash", width: 1.2 },
  };
}
