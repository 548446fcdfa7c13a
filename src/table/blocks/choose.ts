import type { AerokrigError } from "../../errors.js";
import { counted, invalidData, place } from "../messages.js";
import { listNames } from "../names.js";
import { putSelector, withSelector } from "../selection.js";
import type { TextFile } from "../text.js";
import type { Block, Item } from "./split.js";

/** How many blocks a message describes, besides the last. */
const LISTED = 5;

/**
 * The blocks that are to be read as one table, with their rows: the one that was selected, or all.
 *
 * @throws AerokrigError `invalid-data` if they are not one table, or there is no such block.
 */
export function* chooseBlocks(file: TextFile, items: Generator<Item>): Generator<Item> {
  const wanted = file.selection.block;
  const list = new BlockList();
  let first: Block | undefined;
  let isChosen = false;
  for (const item of items) {
    list.add(item);
    if ("headings" in item) {
      const isOtherTable = first !== undefined && item.headings !== first.headings;
      // The blocks after the selected one still show which of its settings vary.
      if (typeof wanted === "number" && isOtherTable) return;
      if (first && (isOtherTable || (item.doubt && wanted === undefined))) {
        for (const later of items) list.add(later);
        throw cannotJoin(file, first, item, list);
      }
      isChosen = typeof wanted !== "number" || item.number === wanted;
      if (isChosen) first ??= item;
    }
    if (isChosen) yield item;
  }
  if (!first) throw invalidData(file.name, `there is no block ${wanted}. ${list}`);
}

function cannotJoin(file: TextFile, first: Block, block: Block, list: BlockList): AerokrigError {
  const { name, selection } = file;
  const choice = `To read one block, ${putSelector(selection, `block=${block.number}`)}`;
  if (block.doubt) {
    return invalidData(
      place(name, block.doubt.line),
      `${block.doubt.cause} ${choice}, or ${withSelector(selection, "block=all")} to read ` +
        `them all, with their numbers in a column "block". ${list}`,
    );
  }
  return invalidData(
    place(name, block.header.record.line),
    `these names differ from those on line ${first.header.record.line}, so the file holds ` +
      `more than one table. ${choice}. ${list}`,
  );
}

/** The first few blocks and the last, for a message. */
class BlockList {
  private readonly entries: { readonly block: Block; rows: number }[] = [];

  add(item: Item): void {
    const { entries } = this;
    if ("headings" in item) entries[Math.min(entries.length, LISTED)] = { block: item, rows: 0 };
    else if (!item.comment) entries[entries.length - 1].rows++;
  }

  toString(): string {
    const sentences = this.entries.map(({ block, rows }, index) => {
      const isSame = block.headings === this.entries[index - 1]?.block.headings;
      const names = isSame ? "the same columns" : listNames(block.header.names.filter(Boolean));
      const isLast = index > 0 && index === this.entries.length - 1;
      const which = isLast ? `Block ${block.number}, the last,` : `Block ${block.number}`;
      return `${which} starts on line ${block.line} and has ${counted(rows, "row")} of ${names}.`;
    });
    return sentences.join(" ");
  }
}
