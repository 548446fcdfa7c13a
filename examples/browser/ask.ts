// The page's side of a worker.
import type { Reply, Request } from "./worker.js";

/** Resolves when the worker is done. Aborting ends the worker at once, and frees its memory. */
type Ask = (
  request: Request,
  onReply: (reply: Reply) => void,
  signal?: AbortSignal,
) => Promise<void>;

/** A worker that starts when it is first asked, and takes one request at a time. */
export function connect(): Ask {
  let worker: Worker | undefined;
  const stop = (): void => {
    worker?.terminate();
    worker = undefined;
  };
  return (request, onReply, signal) =>
    new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      worker ??= new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
      const asked = worker;
      asked.onmessage = ({ data }: MessageEvent<Reply>) => {
        if (data.kind !== "done") onReply(data);
        else if (data.error === undefined) resolve();
        else reject(new Error(data.error));
      };
      asked.onerror = ({ message }) => {
        stop();
        reject(
          new Error(message ?? "The worker did not load. Check the connection, and try again."),
        );
      };
      signal?.addEventListener("abort", () => {
        asked.onmessage = null;
        stop();
        reject(signal.reason);
      });
      asked.postMessage(request);
    });
}
