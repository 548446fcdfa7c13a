// Plain JavaScript, so that no TypeScript loader adds to the memory that is measured.
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";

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
  /** What a user's script would do with a folder of cases: read each history, and keep its last row. */
  async "papaparse-cases"() {
    const read = await READERS.papaparse();
    return async (path) => {
      const finals = [];
      for (const name of await readdir(path))
        finals.push((await read(join(path, name, "history.csv"))).at(-1));
      return finals;
    };
  },
};

const [reader, path] = process.argv.slice(2);
const read = await READERS[reader]();
const start = performance.now();
const column = await read(path);
const seconds = (performance.now() - start) / 1000;
const megabytes = process.resourceUsage().maxRSS / 1024;
console.log(JSON.stringify({ seconds, megabytes, sum: column.reduce((a, b) => a + b, 0) }));
