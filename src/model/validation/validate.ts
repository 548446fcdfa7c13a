import { VALUE } from "../../gp/sites.js";
import { standardDeviation } from "../../linalg/index.js";
import type { Columns } from "../../table/columns.js";
import { slopeName } from "../../table/spelling.js";
import { tableOf } from "../../table/table.js";
import { type Assembly, outputsOf } from "../assemble.js";
import type { ModelRecord } from "../record.js";
import type { Compared } from "./compared.js";
import { compareLeftOut, compareWithTest } from "./comparisons.js";
import { type Scores, score } from "./scoring.js";

/** What {@link Model.validate} gives. An output that a test table lacks has no entry. */
export interface Validation<Output extends string = string> {
  readonly outputs: Record<Output, Scores>;
  /** By column, such as `dCL/dalpha`; present when there are derivatives to score. */
  readonly derivatives?: Record<string, Scores>;
}

function scoreAll(record: ModelRecord, columns: readonly Compared[]): Validation {
  const named = (isValue: boolean): [string, Scores][] =>
    columns
      .filter(({ derivative }) => (derivative === VALUE) === isValue)
      .map(({ output, derivative, truth, errors, sd }) => {
        const name = outputsOf(record)[output];
        return [
          isValue ? name : slopeName(name, record.inputs[derivative]),
          score(errors, sd, standardDeviation(truth)),
        ];
      });
  const derivatives = named(false);
  return {
    outputs: tableOf(named(true)),
    ...(derivatives.length > 0 && { derivatives: tableOf(derivatives) }),
  };
}

/** Scores the top level on a test table or, without one, by leave-one-out. */
export function validate(model: Assembly, test?: Columns): Validation {
  return scoreAll(model.record, test ? compareWithTest(model, test) : compareLeftOut(model));
}
