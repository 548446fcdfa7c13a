/** Plotly's settings for every figure. Only buttons that work offline, and send nothing anywhere, are offered. */
export const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["toImage", "resetScale2d"]],
};
