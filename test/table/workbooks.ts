import { gzipSync } from "node:zlib";

/** A zip archive. `declared` replaces the size that it states for each part. */
export function zip(parts: Record<string, string>, declared?: number): Uint8Array {
  const bodies: Buffer[] = [];
  const directory: Buffer[] = [];
  let offset = 0;
  for (const [name, text] of Object.entries(parts)) {
    const gzip = gzipSync(text);
    const packed = gzip.subarray(10, -8);
    // The fields that the local header and the directory have in common.
    const shared = Buffer.alloc(26);
    shared.writeUInt16LE(20, 0);
    shared.writeUInt16LE(8, 4);
    gzip.copy(shared, 10, gzip.length - 8, gzip.length - 4);
    shared.writeUInt32LE(packed.length, 14);
    shared.writeUInt32LE(declared ?? Buffer.byteLength(text), 18);
    shared.writeUInt16LE(name.length, 22);
    const tail = Buffer.alloc(14);
    tail.writeUInt32LE(offset, 10);
    const body = Buffer.concat([Buffer.from("PK\x03\x04"), shared, Buffer.from(name), packed]);
    bodies.push(body);
    directory.push(
      Buffer.concat([Buffer.from("PK\x01\x02\x14\0"), shared, tail, Buffer.from(name)]),
    );
    offset += body.length;
  }
  const end = Buffer.alloc(22);
  end.write("PK\x05\x06");
  end.writeUInt16LE(bodies.length, 8);
  end.writeUInt16LE(bodies.length, 10);
  end.writeUInt32LE(Buffer.concat(directory).length, 12);
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...bodies, ...directory, end]);
}

/** A value, or a cell's type and inner XML. */
export type Cell = number | string | null | { type: string; xml: string };

function cellXml(cell: Cell, address: string): string {
  if (cell === null) return "";
  if (typeof cell === "number") return `<c r="${address}"><v>${cell}</v></c>`;
  if (typeof cell === "object") return `<c r="${address}" t="${cell.type}">${cell.xml}</c>`;
  const text = cell.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return `<c r="${address}" t="inlineStr"><is><t>${text}</t></is></c>`;
}

/** The parts of a workbook. A sheet is its rows, or their XML. */
export function workbookParts(sheets: Record<string, Cell[][] | string>, settings = "") {
  const names = Object.keys(sheets);
  const relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
  const listed = names.map((name, i) => `<sheet name="${name}" sheetId="${i + 1}" r:id="r${i}"/>`);
  const links = names.map(
    (_, i) =>
      `<Relationship Id="r${i}" Type="${relations}/worksheet" Target="worksheets/s${i}.xml"/>`,
  );
  const parts: Record<string, string> = {
    "xl/workbook.xml": `<workbook xmlns:r="${relations}"><sheets>${listed.join("")}</sheets>${settings}</workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${links.join("")}</Relationships>`,
  };
  const rowXml = (row: Cell[], i: number) =>
    `<row r="${i + 1}">${row.map((cell, k) => cellXml(cell, `${String.fromCharCode(65 + k)}${i + 1}`)).join("")}</row>`;
  for (const [i, rows] of Object.values(sheets).entries()) {
    const xml = typeof rows === "string" ? rows : rows.map(rowXml).join("");
    parts[`xl/worksheets/s${i}.xml`] = `<worksheet><sheetData>${xml}</sheetData></worksheet>`;
  }
  return parts;
}

export function workbook(sheets: Record<string, Cell[][] | string>, settings = ""): Uint8Array {
  return zip(workbookParts(sheets, settings));
}
