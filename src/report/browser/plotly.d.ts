/** The part of Plotly that the page calls. Its script runs before ours. */
declare const Plotly: {
  newPlot(element: HTMLElement, data: object[], layout: object, config?: object): Promise<unknown>;
  react(element: HTMLElement, data: object[], layout: object, config?: object): Promise<unknown>;
  animate(element: HTMLElement, frame: object, options: object): Promise<unknown>;
};
