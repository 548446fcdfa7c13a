import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, describe, expect, test } from "vitest";
import { COLUMNS, csv, design, Folder, lift, parseCsv, runs } from "./support.js";

const MANY = 5000;
const folder = new Folder();

beforeAll(async () => {
  folder.write("low.csv", runs(40, 0, 0.5));
  folder.write("high.csv", runs(10, 100));
  folder.write("points.csv", "note,alpha,mach\nfirst,2,0.5\nsecond,-1,0.6000000000000001\n");
  folder.write("many.csv", csv(["mach", "alpha"], Array(MANY).fill([0.5, 2])));
  await folder.succeed(`fit low.csv high.csv ${COLUMNS} --noise 0.001 -o model.json`);
});

async function predict(flags = ""): Promise<ReturnType<typeof parseCsv>> {
  return parseCsv((await folder.succeed(`predict model.json points.csv ${flags}`)).stdout);
}

describe.concurrent("predict", () => {
  test("writes the inputs in full, then each output beside its standard deviation", async () => {
    const { header, rows } = await predict();
    expect(header).toBe("mach,alpha,CL,CL_sd,CD,CD_sd");
    expect(rows[1].slice(0, 2)).toEqual([0.6000000000000001, -1]);
    expect(rows[0][2]).toBeCloseTo(lift(0.5, 2), 1);
  });

  test("derivatives of the means come next, and those of the deviations last", async () => {
    const { header, rows } = await predict("--gradients --sd-gradients");
    expect(header).toBe(
      "mach,alpha,CL,CL_sd,CD,CD_sd,dCL/dmach,dCL/dalpha,dCD/dmach,dCD/dalpha," +
        "dCL_sd/dmach,dCL_sd/dalpha,dCD_sd/dmach,dCD_sd/dalpha",
    );
    expect(rows[0][7]).toBeCloseTo((1.25 * Math.cos(0.5)) / 4, 1);
  });

  test("--level picks a level, and --latent takes the noise out", async () => {
    const [noisy] = (await predict("--level 0")).rows;
    const [latent] = (await predict("--level 0 --latent")).rows;
    expect(noisy[2]).toBeCloseTo(0.5 * lift(0.5, 2), 1);
    expect(Math.sqrt(noisy[3] ** 2 - latent[3] ** 2)).toBeCloseTo(0.001, 6);
  });

  test("columns named by numbers keep their place", async () => {
    const rows = design(6).map(([, x]) => [x, x * x]);
    folder.write("numbered.csv", csv(["x", "'10"], rows));
    await folder.succeed("fit numbered.csv --inputs x --outputs 10 -o numbered.json");
    const { stdout } = await folder.succeed("predict numbered.json numbered.csv");
    expect(parseCsv(stdout).header).toBe("x,'10,10_sd");
  });

  test("-o writes the file, and extrapolation is a warning", async () => {
    folder.write("far.csv", "mach,alpha\n0.5,2\n0.5,20\n");
    const { stdout, stderr } = await folder.succeed("predict model.json far.csv -o out.csv");
    expect(stdout).toBe("");
    expect(stderr).toMatch(/^warning: far.csv, line 3: alpha = 20 is outside the data.*\n$/);
    expect(parseCsv(folder.read("out.csv")).rows).toHaveLength(2);
  });

  test("a slow reader gets every row", async () => {
    const { child, outcome } = folder.start("predict model.json many.csv");
    await once(child.stdout, "data");
    child.stdout.pause();
    await sleep(300);
    child.stdout.resume();
    expect(parseCsv((await outcome).stdout).rows).toHaveLength(MANY);
  });

  test("a reader that leaves early ends it quietly", async () => {
    const { child, outcome } = folder.start("predict model.json many.csv");
    child.stdout.destroy();
    expect(await outcome).toMatchObject({ status: 0, stderr: "" });
  });
});

describe.concurrent("predict refuses", () => {
  folder.write("gap.csv", "mach,alpha\n0.5,2\n0.5,\n");
  folder.write("narrow.csv", "alpha\n2\n");

  test.each([
    ["gap.csv", 'gap.csv, line 3, column "alpha"'],
    ["narrow.csv", 'narrow.csv: there is no column "mach"'],
    ["points.csv --level 2", "There is no level 2"],
    ["points.csv --level -1", /"level" must be .*not -1/],
    ["points.csv -o model.json", "overwrite the input file model.json"],
  ])("%s", (line, message) => folder.refuse(`predict model.json ${line}`, message));

  test.each<[string, (text: string) => string, string]>([
    ["truncated", (text) => text.slice(0, text.length / 2), "cut short"],
    ["edited", (text) => text.replace('"rows":40', '"rows":41'), "was edited"],
    ["newer", (text) => text.replace(/"version":\d+/, '"version":999'), "Upgrade aerokrig"],
    ["foreign", () => "{}", "not an aerokrig model"],
  ])("a model file that is %s", async (name, spoil, cause) => {
    folder.write(`${name}.json`, spoil(folder.read("model.json")));
    await folder.refuse(`predict ${name}.json points.csv`, new RegExp(`${name}.json: .*${cause}`));
  });
});
