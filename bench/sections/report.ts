import { fit } from "aerokrig";
import { readTable } from "aerokrig/node";
import { reportHtml } from "aerokrig/report";
import type { Page } from "playwright-core";
import { chromium, closeBrowser, openReport } from "../../test/support/chromium.js";
import { median, printTable } from "../support/measure.js";

const inputs = ["camber", "camber_pos", "thickness", "log10Re", "alpha"];
const outputs = ["CL", "CD", "CM"];
/** For each slider. They are long, so that axes rescale now and then, and no point comes twice. */
const STEPS = 8;

/** The size of the example's report, and how long its explorer takes to follow a slider. */
export async function report(): Promise<void> {
  const [coarse, fine, test] = await Promise.all(
    ["coarse", "fine", "test"].map((name) =>
      readTable(new URL(`../../examples/airfoil/${name}.csv`, import.meta.url)),
    ),
  );
  const html = await reportHtml(await fit([coarse, fine], { inputs, outputs }), { test });
  console.log(`The example's report is ${(Buffer.byteLength(html) / 1e6).toFixed(1)} MB.\n`);
  if (!chromium) {
    console.log("Chromium is not installed, so the sliders were not timed.\n");
    return;
  }
  const { page, problems, close } = await openReport(html);
  try {
    await page.setViewportSize({ width: 1280, height: 900 });
    await page.locator(".explorer").scrollIntoViewIfNeeded();
    const withMean = await moveSliders(page, 13);
    await page.selectOption(".explorer [name=show]", "uncertainty");
    const withSd = await moveSliders(page, -23);
    if (problems.length > 0) throw new Error(problems.join("\n"));
    const row = (label: string, times: number[]): (string | number)[] => [
      label,
      Math.round(median(times)),
      Math.round(Math.max(...times)),
    ];
    printTable(
      ["From a slider step to the painted frame", "Median ms", "Worst ms"],
      [
        row(
          "The slices, their bands and the prediction",
          [...withMean, ...withSd].map(([step]) => step),
        ),
        row(
          "Everything in full, with the contour of the mean",
          withMean.map(([, all]) => all),
        ),
        row(
          "Everything in full, with that of the uncertainty",
          withSd.map(([, all]) => all),
        ),
      ],
    );
  } finally {
    await close();
    await closeBrowser();
  }
}

/** For each step, the milliseconds until it is drawn, and until the slider has rested and all is complete. */
async function moveSliders(page: Page, stride: number): Promise<number[][]> {
  const times: number[][] = [];
  for (const slider of await page.locator(".explorer [type=range]").all()) {
    for (let step = 0; step < STEPS; step++) {
      await page.waitForFunction(() => !document.querySelector("[aria-busy]"));
      await page.waitForTimeout(50);
      times.push(await slider.evaluate(timeStep, stride));
    }
  }
  return times;
}

/** Runs in the page. */
async function timeStep(slider: HTMLInputElement, stride: number): Promise<number[]> {
  const start = performance.now();
  slider.valueAsNumber += stride;
  slider.dispatchEvent(new Event("input", { bubbles: true }));
  const times: number[] = [];
  for (const busy of ["[aria-busy] > .explorer", ".explorer [aria-busy]"]) {
    const isBusy = document.querySelector(busy) !== null;
    while (document.querySelector(busy)) await new Promise((resolve) => setTimeout(resolve));
    // A task that is queued from a frame's callback runs once that frame is painted.
    if (isBusy) await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    times.push(performance.now() - start);
  }
  return times;
}
