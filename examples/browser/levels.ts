// Step 1: the list of tables, cheapest first, and the workbooks whose sheets are on offer.
import { counted, element, find, stamp } from "./dom.js";
import { type Listed, nameOf } from "./tables.js";

function describePart(table: Listed, levels: readonly Listed[]): string {
  if (table.isTest) return "Judges the model, and is not fitted\n";
  if (levels.length < 2) return "";
  const level = levels.indexOf(table);
  const rank = level === levels.length - 1 ? ", most trusted" : level === 0 ? ", cheapest" : "";
  return `Level ${level}${rank}\n`;
}

export function showTables(tables: Listed[], onChange: (tables: Listed[]) => void): void {
  const list = find("#levels");
  const levels = tables.filter(({ isTest }) => !isTest);
  const items = tables.map((table, place) => {
    const name = nameOf(table);
    const item = stamp("#level");
    const size = `${counted(table.rows, "row")}, ${counted(table.columns.length, "column")}`;
    find("strong", item).textContent = name;
    find("small", item).textContent = describePart(table, levels) + size;

    // A change draws the list afresh, so the keyboard's place in it has to be put back.
    const tick = find<HTMLInputElement>("input", item);
    tick.ariaLabel = `Use ${name} as the test table`;
    tick.checked = table.isTest;
    tick.onchange = () => {
      table.isTest = tick.checked;
      onChange(tables);
      find("input", list.children[place]).focus();
    };
    const others = tables.toSpliced(place, 1);
    const offer = (action: string, label: string, to?: number): void => {
      const selector = `[data-action=${action}]`;
      const button = find<HTMLButtonElement>(selector, item);
      button.ariaLabel = button.title = label;
      button.disabled = to === -1 || to === tables.length;
      button.onclick = () => {
        onChange(to === undefined ? others : others.toSpliced(to, 0, table));
        const moved = to === undefined ? undefined : list.children[to];
        const next = moved && (find(`${selector}:enabled`, moved) ?? find("button:enabled", moved));
        (next ?? find("#choose")).focus();
      };
    };
    offer("up", `Move ${name} up`, place - 1);
    offer("down", `Move ${name} down`, place + 1);
    offer("remove", `Remove ${name}`);
    return item;
  });
  list.replaceChildren(...items);
}

/** Offers a workbook's sheets until it is dismissed, since several may be wanted. */
export function offerSheets(
  name: string,
  sheets: readonly string[],
  onPick: (sheet: string) => void,
): void {
  const item = stamp("#workbook");
  find("p", item).textContent = `${name} has several sheets with data. Add each that you want:`;
  for (const sheet of sheets) {
    const ariaLabel = `Add sheet ${sheet} of ${name}`;
    find(".actions", item).append(
      element("button", { textContent: sheet, ariaLabel, onclick: () => onPick(sheet) }),
    );
  }
  const dismiss = find("[data-action=dismiss]", item);
  dismiss.ariaLabel = dismiss.title = `Hide the sheets of ${name}`;
  dismiss.onclick = () => {
    item.remove();
    find("#choose").focus();
  };
  const list = find("#workbooks");
  item.ariaLabel = name;
  [...list.children].find(({ ariaLabel }) => ariaLabel === name)?.remove();
  list.append(item);
}
