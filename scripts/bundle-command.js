import { readFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { build } from "esbuild";

const FOLDER = "dist/command";
const REPLICA = "dist/fit/workers/replica.js";
const COMMON = { bundle: true, platform: "node", packages: "external", logLevel: "error" };

const within = (folder, path) => relative(folder, path).replaceAll(sep, "/");
/** What a compiled module's bundle is called. */
const nameOf = (path) => within("dist", path).replaceAll("/", "-").replace(/\.js$/, "");

/** A module that finds its neighbours by its own address goes on using the one that it had. */
function keepAddresses({ onLoad, onResolve }) {
  onLoad({ filter: /\.js$/ }, ({ path }) => {
    const own = nameOf(path) === nameOf(REPLICA) ? `${nameOf(path)}.js` : within(FOLDER, path);
    const address = `new URL(${JSON.stringify(own)}, import.meta.url).href`;
    return { contents: readFileSync(path, "utf8").replaceAll("import.meta.url", address) };
  });
  // Megabytes, which need no second copy.
  onResolve({ filter: /script\.generated\.js$/ }, () => ({
    path: "../report/script.generated.js",
    external: true,
  }));
}

/**
 * Bundles our own code for the command, since Node takes about a millisecond for each module that it loads.
 * The start, which is all that `--help` needs, is one CommonJS file: that loader is ready sooner.
 */
export async function bundleCommand() {
  const later = new Set([REPLICA]);
  const putOff = ({ onResolve }) =>
    onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) => {
      if (kind !== "dynamic-import") return undefined;
      later.add(join(resolveDir, path));
      return { path: `./${nameOf(join(resolveDir, path))}.js`, external: true };
    });
  await build({
    ...COMMON,
    entryPoints: ["dist/cli/main.js"],
    outfile: `${FOLDER}/aerokrig.cjs`,
    format: "cjs",
    plugins: [{ name: "put-off", setup: putOff }],
  });
  await build({
    ...COMMON,
    entryPoints: Object.fromEntries(Array.from(later, (path) => [nameOf(path), path])),
    outdir: FOLDER,
    format: "esm",
    splitting: true,
    plugins: [{ name: "keep-addresses", setup: keepAddresses }],
  });
}
