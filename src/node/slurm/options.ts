import { invalidOption } from "../../options.js";

// sbatch takes any unambiguous start of a long option, and a short option after short flags (-HW).

/** With these, `sbatch` does not queue the script on this cluster and return. */
const LOSES_JOBS = /^(-[HOQsv]*[WM]|--(wait|wr(ap?)?|clusters?|tes[-a-z]*)(=|$))/;
/** Settings that aerokrig makes itself. */
const OWN = /^(-[JD]|-[HOQsv]*a|--(job-name|chdir|ar(r|ra|ray)?)(=|$))/;
const VALUE_FOLLOWS = /^(--[^=]+|-[HOQsv]*[JDa])$/;

function refuse(options: readonly string[], pattern: RegExp, owner: string): void {
  const reserved = options.find((option) => pattern.test(option));
  if (reserved !== undefined)
    throw invalidOption(
      `The sbatch option "${reserved}" would keep the ${owner} from following its jobs. Leave it out.`,
    );
}

export function checkStudyOptions(options: readonly string[]): void {
  for (const pattern of [LOSES_JOBS, OWN]) refuse(options, pattern, "study");
}

/** The options for a fit's tasks. Settings that the fit makes itself are dropped, with a warning. */
export function shardOptions(
  options: readonly string[],
  warn: (message: string) => void,
): string[] {
  refuse(options, LOSES_JOBS, "fit");
  const kept: string[] = [];
  for (let k = 0; k < options.length; k++) {
    const option = options[k];
    if (!OWN.test(option)) kept.push(option);
    else {
      warn(`The fit ignores the sbatch option "${option}", which it sets itself.`);
      if (VALUE_FOLLOWS.test(option)) k++;
    }
  }
  return kept;
}
