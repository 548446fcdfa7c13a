// The report's own script, which scripts/build.js bundles.
import { loadModel } from "../../model/model.js";
import type { Figure } from "../figure.js";
import { CONFIG } from "./config.js";
import { mountExplorer } from "./explorer.js";

/** The width, in CSS pixels, that both A4 and US Letter have between the margins. */
const PRINTED_WIDTH = 700;

async function drawFigures(): Promise<void> {
  for (const element of Array.from(document.querySelectorAll<HTMLElement>("figure.plot"))) {
    const source = element.querySelector("script");
    if (!source) continue;
    const { data, layout }: Figure = JSON.parse(source.text);
    element.setAttribute("role", "img");
    await Plotly.newPlot(element, data, layout, CONFIG);
    element.setAttribute("aria-label", element.querySelector(".gtitle")?.textContent ?? "figure");
    // The first figures can be read while the rest are drawn.
    await new Promise((resume) => setTimeout(resume));
  }
}

async function startExplorer(): Promise<void> {
  const [root, source] = [document.getElementById("explorer"), document.getElementById("model")];
  if (!root || !source) return;
  try {
    await mountExplorer(
      root,
      await loadModel(JSON.parse(source.textContent ?? "")),
      root.dataset.first ?? "",
    );
  } catch (error) {
    root.textContent = `The explorer cannot run in this browser: ${error instanceof Error ? error.message : error}`;
    console.error(error);
  }
}

/** Paper gets the layout that the figures were drawn for, scaled to fit. */
function rememberWidth(): void {
  if (matchMedia("print").matches) return;
  const { style } = document.documentElement;
  const width = document.querySelector("header")?.clientWidth ?? PRINTED_WIDTH;
  style.setProperty("--drawn-width", `${width}px`);
  style.setProperty("--print-zoom", String(PRINTED_WIDTH / width));
}

async function start(): Promise<void> {
  rememberWidth();
  addEventListener("resize", rememberWidth);
  await Promise.all([drawFigures(), startExplorer()]);
  document.body.dataset.ready = "";
}

start();
