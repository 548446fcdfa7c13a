import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { type Browser, chromium as driver } from "playwright-core";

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

/** All pages share one browser, until it is closed. */
let launched: Promise<Browser> | undefined;

export async function closeBrowser() {
  await (await launched)?.close();
  launched = undefined;
}

/** A page that shares nothing with any other, and has no time limit but the test's. `problems` collects its errors. */
export async function newPage(viewport = { width: 1280, height: 800 }) {
  launched ??= driver.launch({ executablePath: chromium, timeout: 0 });
  const page = await (await launched).newPage({ viewport });
  page.setDefaultTimeout(0);
  const problems: string[] = [];
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("pageerror", (error) => problems.push(error.message));
  return { page, problems };
}

/** Opens a page from a file, as a reader would. `problems` collects its errors and whatever else it asks for. */
export async function openReport(html: string) {
  const folder = mkdtempSync(join(tmpdir(), "aerokrig-"));
  const url = pathToFileURL(join(folder, "report.html")).href;
  writeFileSync(new URL(url), html);
  const { page, problems } = await newPage();
  const close = async () => {
    await page.close();
    rmSync(folder, { recursive: true });
  };
  page.on(
    "request",
    (request) =>
      request.url() !== url &&
      !/^(data|blob):/.test(request.url()) &&
      problems.push(`request for ${request.url()}`),
  );
  try {
    const crashed = new Promise((_, reject) => page.once("pageerror", reject));
    await Promise.race([
      crashed,
      page.goto(url).then(() => page.waitForSelector("body[data-ready]")),
    ]);
  } catch (error) {
    await close();
    throw new Error(`The page did not get ready: ${problems.join("; ")}`, { cause: error });
  }
  return { page, problems, close };
}
