/** What a failure of `sbatch` means for the submission. */
export type Refusal =
  /** The answer was lost, so the job may have arrived. */
  | "unanswered"
  /** The controller takes no jobs for now. */
  | "busy"
  /** The user or the account has as many jobs queued as it may. */
  | "full"
  /** An accounting limit that Slurm did not name: on the number of jobs, or on this job's size. */
  | "unnamed-limit"
  /** The array is longer than the cluster allows. */
  | "array"
  /** The same submission would be refused again. */
  | "final";

const POLICY = /violates accounting\/QOS policy/i;
/** The line before the policy's sentence may name the limit, as in QOSMaxSubmitJobPerUserLimit. */
const LIMIT_NAME = /\b((QOS|Assoc)(Max|Min|Grp)\w+|Max\w+PerAccount)\b/;
const UNANSWERED =
  /timed out|was killed by|unable to contact|connection|communication|zero bytes|message (send|receive) failure|unexpected message|missing socket|insane message/i;
const BUSY =
  /rate limit|standby mode|temporarily|try again|nodes are busy|submissions disabled|required (partition|node) not available|\bE(AGAIN|MFILE|NFILE|NOMEM)$/i;

/** `fault` is the error output of `sbatch`. */
export function classify(fault: string): Refusal {
  // A site's own advice, which may well say "try again", comes before Slurm's verdict.
  const verdict = /submission failed: (.*)/.exec(fault)?.[1] ?? fault;
  if (POLICY.test(verdict)) {
    const limit = LIMIT_NAME.exec(fault)?.[0];
    if (!limit) return "unnamed-limit";
    return limit.includes("Submit") ? "full" : "final";
  }
  if (/invalid job array/i.test(verdict)) return "array";
  if (UNANSWERED.test(verdict)) return "unanswered";
  return BUSY.test(verdict) ? "busy" : "final";
}
