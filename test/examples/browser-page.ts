// Works the browser example as a user does, from the keyboard and with files on disk.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import type { PreviewServer, ViteDevServer } from "vite";
import { onTestFinished } from "vitest";
import { newPage } from "../support/browser.js";

type Files = Record<string, string | Uint8Array>;

/** Lets a test keep a fit from starting, and notes each value of the progress bar. */
function instrument() {
  const { postMessage } = Worker.prototype;
  Worker.prototype.postMessage = function (data) {
    if (data.kind === "fit" && window.isHeld) window.release = () => postMessage.call(this, data);
    else postMessage.call(this, data);
  };
  window.fractions = [];
  new MutationObserver((changes) => {
    for (const { target } of changes)
      if (target.id === "progress") window.fractions.push(target.value);
  }).observe(document, { subtree: true, attributeFilter: ["value"] });
}

export async function openExample(server: PreviewServer | ViteDevServer) {
  const { page, problems } = await newPage();
  const folder = mkdtempSync(join(tmpdir(), "aerokrig-"));
  onTestFinished(async () => {
    await page.close();
    await server.close();
    rmSync(folder, { recursive: true });
  });
  await page.addInitScript(instrument);
  await page.goto(server.resolvedUrls.local[0]);
  const session = await page.context().newCDPSession(page);

  let hours = 0;
  const write = (files: Files) =>
    Object.entries(files).map(([name, content]) => {
      const path = join(folder, name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, content);
      // A browser knows a change by the file's time, so each version gets an hour of its own.
      hours++;
      utimesSync(path, 3600 * hours, 3600 * hours);
      return path;
    });
  /** Does something that adds files, and waits until they are read. */
  async function adding(action: () => Promise<unknown>) {
    await page.locator("#drop").evaluate((box) => box.removeAttribute("aria-busy"));
    await action();
    await page.waitForSelector("#drop[aria-busy=false]");
  }
  const press = (name: string) => page.getByRole("button", { name }).first().press("Enter");
  async function outcome() {
    await page.waitForSelector("#cancel", { state: "hidden" });
    return `${await page.innerText("#status")} ${await page.innerText("#fit-error")}`.trim();
  }

  return {
    page,
    problems,
    write,
    adding,
    press,
    outcome,
    drop: (files: Files) =>
      adding(async () => {
        const data = { items: [], files: write(files), dragOperationsMask: 1 };
        await page.evaluate(() => scrollTo(0, 0));
        for (const type of ["dragEnter", "dragOver", "drop"] as const)
          await session.send("Input.dispatchDragEvent", { type, x: 20, y: 20, data });
      }),
    /** Through the plain file chooser, whose files cannot be read again once they change. */
    choose: (files: Files) => adding(() => page.setInputFiles("#files", write(files))),
    async mark(roles: Record<string, string>) {
      for (const [name, role] of Object.entries(roles))
        await page.getByRole("radiogroup", { name, exact: true }).getByLabel(role).press("Space");
    },
    async fit() {
      await press("Fit the model");
      return outcome();
    },
    /** Presses Fit. The fit is under way until the function that this gives is called. */
    async holdFit() {
      await page.evaluate("window.isHeld = true; window.release = undefined");
      await press("Fit the model");
      await page.waitForFunction(() => window.release !== undefined);
      await page.evaluate("window.isHeld = false");
      return () => page.evaluate("window.release()");
    },
    async save(model: string, what = "model") {
      const item = page.getByRole("listitem", { name: model });
      const [download] = await Promise.all([
        page.waitForEvent("download"),
        item.getByRole("link", { name: `Save the ${what}` }).press("Enter"),
      ]);
      return {
        name: download.suggestedFilename(),
        text: readFileSync(await download.path(), "utf8"),
      };
    },
    /** Whether the browser would ask before leaving. */
    guardsLeaving: () =>
      page.evaluate(() => !dispatchEvent(new Event("beforeunload", { cancelable: true }))),
    tables: () => page.locator("#levels strong").allInnerTexts(),
    models: () => page.locator("#models strong").allInnerTexts(),
  };
}
