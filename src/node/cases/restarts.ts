import { concat } from "../../linalg/index.js";
import { tableOf } from "../../table/table.js";
import { type History, TAIL, withRows } from "./history.js";

/** Restarts are joined until there are so many rows. */
const MOST_ROWS = 50_000;

/**
 * The end of a run that was restarted, from the files of its parts in order. Where two parts overlap
 * in `time`, the later one counts. A first look takes the last part alone.
 */
export async function joinRestarts(
  files: readonly string[],
  time: string,
  tailBytes: number,
  read: (file: string) => Promise<History | undefined>,
): Promise<History | undefined> {
  let joined: History | undefined;
  for (const file of files.toReversed()) {
    if (joined && (tailBytes < TAIL.long || joined.share < 1 || rowsOf(joined) > MOST_ROWS))
      return { ...joined, share: joined.share * shareOfTime(joined, time) };
    const part = await read(file);
    if (part) joined = joined ? before(joined, part, time) : part;
  }
  return joined;
}

const rowsOf = ({ columns }: History): number => Object.values(columns)[0].length;

/** The share of the whole run, from time 0, that the last part's file covers. It is under 1, since parts were left unread. */
function shareOfTime({ columns, share }: History, time: string): number {
  const times = columns[time] ?? [];
  const covered = (1 - times[0] / times[times.length - 1]) / share;
  return covered > 0 ? Math.min(covered, 0.999) : Number.EPSILON;
}

/** A history with an earlier part put before it. */
function before(later: History, part: History, time: string): History {
  const names = Object.keys(later.columns);
  const [restart] = later.columns[time] ?? [];
  if (restart === undefined || names.some((name) => !part.columns[name])) return later;
  const earlier = withRows(part, (row) => part.columns[time][row] < restart);
  const columns = tableOf(
    names.map((name) => [name, concat(earlier.columns[name], later.columns[name])]),
  );
  const rows = rowsOf(earlier) + rowsOf(later);
  return {
    file: later.file,
    columns,
    share: rows / (rowsOf(earlier) / part.share + rowsOf(later)),
  };
}
