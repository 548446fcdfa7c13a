import { afterAll } from "vitest";
import { closeBrowser } from "./chromium.js";

export { chromium, newPage, openReport } from "./chromium.js";

afterAll(closeBrowser);
