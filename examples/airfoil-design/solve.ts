// One evaluation: a design as JSON on standard input, and its coefficients on standard output.
import { json } from "node:stream/consumers";
import { type Fidelity, type Point, solvePoint } from "../airfoil/xfoil.js";

const design = (await json(process.stdin)) as Omit<Point, "log10Re">;
const result = await solvePoint({ ...design, log10Re: 6.5 }, process.argv[2] as Fidelity);
if (result) console.log(JSON.stringify(result));
else {
  console.error("XFOIL did not converge.");
  process.exitCode = 1;
}
