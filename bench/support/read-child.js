// Plain JavaScript, so that no TypeScript loader adds to the memory that is measured.
import { readFile } from "node:fs/promises";

/** Each loads its library, and gives a function that reads a file's last column. */
const READERS = {
  async aerokrig() {
    const { readTable } = await import("aerokrig/node");
    return async (path) => (await readTable(path)).CD;
  },
  async papaparse() {
    const { default: Papa } = await import("papaparse");
    const options = { header: true, dynamicTyping: true, skipEmptyLines: true };
    return async (path) =>
      Papa.parse(await readFile(path, "utf8"), options).data.map(({ CD }) => CD);
  },
};

const [reader, path] = process.argv.slice(2);
const read = await READERS[reader]();
const start = performance.now();
const column = await read(path);
const seconds = (performance.now() - start) / 1000;
const megabytes = process.resourceUsage().maxRSS / 1024;
console.log(JSON.stringify({ seconds, megabytes, sum: column.reduce((a, b) => a + b, 0) }));
