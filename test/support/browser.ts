import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium as driver } from "playwright-core";

/** Chromium's path, from CHROMIUM or PATH. Tests that need it skip without it, except in CI. */
export const chromium =
  process.env.CHROMIUM ??
  (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) =>
      ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)),
    )
    .find((path) => existsSync(path));

if (!chromium && process.env.AEROKRIG_CI) throw new Error("CI must have Chromium.");

/** Opens a page from a file, as a reader would. `problems` collects its errors and whatever else it asks for. */
export async function openReport(html: string, viewport = { width: 1280, height: 800 }) {
  const folder = mkdtempSync(join(tmpdir(), "aerokrig-"));
  const url = pathToFileURL(join(folder, "report.html")).href;
  writeFileSync(new URL(url), html);
  const browser = await driver.launch({ executablePath: chromium });
  const close = async () => {
    await browser.close();
    rmSync(folder, { recursive: true });
  };
  const page = await browser.newPage({ viewport });
  const problems: string[] = [];
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("pageerror", (error) => problems.push(error.message));
  page.on(
    "request",
    (request) =>
      request.url() !== url &&
      !/^(data|blob):/.test(request.url()) &&
      problems.push(`request for ${request.url()}`),
  );
  try {
    await page.goto(url, { timeout: 120_000 });
    await page.waitForSelector("body[data-ready]", { timeout: 120_000 });
  } catch (error) {
    await close();
    throw new Error(`The page did not get ready: ${problems.join("; ")}`, { cause: error });
  }
  return { page, problems, close };
}
