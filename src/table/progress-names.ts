// The names under which solvers write their progress.

const COUNTER =
  /^(?:(?:inner|outer|time|ext|n|flow)[\s_-]?)?(?:iter(?:ation)?s?|it|steps?|cycles?|time)(?:[\s_-]?(?:no\.?|num(?:ber)?|#))?$/i;
const RESIDUAL = /^(?:(?:rel)?(?:rms|bgs)\[|continuity$)|resid|(?:^|[\s_-])res(?:$|[\s_[-])/i;

/** Whether a column counts iterations or time steps. A unit in brackets may follow the name. */
export function isCounter(name: string): boolean {
  return COUNTER.test(name.replace(/[([].*/s, "").trim());
}

export function isResidual(name: string): boolean {
  return RESIDUAL.test(name.trim());
}
