// Step 3: the one fit or report that is under way, its progress, and how it ended.
import { connect } from "./ask.js";
import { find } from "./dom.js";
import type { Reply, Request } from "./worker.js";

const ask = connect();
const cancelButton = find("#cancel");

export function say(status: string): void {
  find("#status").textContent = status;
}

export function isBusy(): boolean {
  return !cancelButton.hidden;
}

export interface Job {
  /** Sends a request under a heading, shows its progress, and gives its result. */
  ask<Kind extends Reply["kind"]>(
    status: string,
    request: Request,
  ): Promise<Extract<Reply, { kind: Kind }>>;
  /** What "failed" or "was cancelled" would be said of. */
  subject: string;
}

/** Runs `work` with a Cancel button, and says how it ended. `onBusy` is called as it starts and ends. */
export async function runJob(work: (job: Job) => Promise<void>, onBusy: () => void): Promise<void> {
  const controller = new AbortController();
  const starter = document.activeElement as HTMLElement;
  const job: Job = {
    subject: "The fit",
    async ask(status, request) {
      let result: unknown;
      say(status);
      const onReply = (reply: Reply): void => {
        if (reply.kind === "progress") showProgress(reply.stage, reply.fraction);
        else result = reply;
      };
      await ask(request, onReply, controller.signal).finally(() => showProgress("Starting"));
      return result as never;
    },
  };
  cancelButton.onclick = () => controller.abort();
  cancelButton.hidden = find("#working").hidden = false;
  find("#fit-error").textContent = "";
  if (starter.matches("[data-job]")) cancelButton.focus();
  onBusy();

  let outcome = "Done. The report is below.";
  try {
    await work(job);
  } catch (error) {
    outcome = `${job.subject} ${controller.signal.aborted ? "was cancelled" : "failed"}.`;
    if (!controller.signal.aborted) find("#fit-error").textContent = (error as Error).message;
  }
  const hasFocus = document.activeElement === cancelButton;
  cancelButton.hidden = find("#working").hidden = true;
  onBusy();
  say(outcome);
  if (hasFocus) (starter.checkVisibility() ? starter : find("#fit")).focus();
}

function showProgress(stage: string, fraction?: number): void {
  const bar = find<HTMLProgressElement>("#progress");
  if (fraction === undefined) bar.removeAttribute("value");
  else bar.value = fraction;
  find("#stage").textContent =
    fraction === undefined ? stage : `${Math.floor(100 * fraction)} % · ${stage}`;
}
