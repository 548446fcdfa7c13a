/** The part of Plotly that the page calls. Its script runs before ours. */
declare const Plotly: {
  newPlot(element: HTMLElement, data: object[], layout: object, config?: object): Promise<unknown>;
  react(element: HTMLElement, data: object[], layout: object, config?: object): Promise<unknown>;
  restyle(element: HTMLElement, change: object, traces?: number[]): Promise<unknown>;
  relayout(element: HTMLElement, change: object): Promise<unknown>;
  update(element: HTMLElement, data: object, layout: object, traces?: number[]): Promise<unknown>;
  purge(element: HTMLElement): void;
};
