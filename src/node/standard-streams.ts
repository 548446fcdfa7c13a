import { fdatasyncSync, writeFileSync } from "node:fs";
import { Socket } from "node:net";
import type { Writable } from "node:stream";

/** Standard output or standard error. In a worker thread it has no descriptor. */
export type StandardStream = Writable & { readonly fd?: number };

/** The errors of a sync that mean lost data. Any other says that the target cannot be synced. */
const LOST = ["ENOSPC", "EDQUOT", "EFBIG", "EIO"];

/** Writes every byte, each piece once the reader has taken the one before, or throws the system's error. */
export async function writeStandard(
  stream: StandardStream,
  chunks: Iterable<string>,
): Promise<void> {
  // Terminals and pipes are sockets.
  if (stream instanceof Socket || stream.fd === undefined) await writeStream(stream, chunks);
  else writeDescriptor(stream.fd, chunks);
}

/** Node's own stream for a file ignores a short write, which is how a disk that fills up first shows. */
function writeDescriptor(descriptor: number, chunks: Iterable<string>): void {
  for (const chunk of chunks) writeFileSync(descriptor, chunk);
  try {
    // A network disk may accept a write, and report only now that it had no room.
    fdatasyncSync(descriptor);
  } catch (error) {
    if (LOST.includes(Object(error).code)) throw error;
  }
}

async function writeStream(stream: Writable, chunks: Iterable<string>): Promise<void> {
  for (const chunk of chunks) {
    await new Promise<void>((done, fail) => {
      stream.write(chunk, (error) => {
        if (!error) return done();
        // The same error follows as an event, which would end the process if nothing listened.
        stream.once("error", () => {});
        fail(error);
      });
    });
  }
}
