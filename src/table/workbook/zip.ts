/** A file in a zip archive, as the archive's directory describes it. */
export interface ZipEntry {
  readonly name: string;
  /** What it expands to, in bytes. */
  readonly size: number;
  /** Gives it as text. Rejects if it does not inflate to its stated size and checksum. */
  text(): Promise<string>;
}

const SIGNATURE = { end: 0x06054b50, locator64: 0x07064b50, entry: 0x02014b50 };
/** Stands in a 32-bit field whose value is in the entry's 64-bit extension. */
const EXTENDED = 0xffffffff;
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0);

/**
 * Lists an archive without expanding anything.
 *
 * @throws Error if it is damaged.
 */
export function listZip(bytes: Uint8Array): ZipEntry[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const u16 = (at: number): number => view.getUint16(at, true);
  const u32 = (at: number): number => view.getUint32(at, true);
  const u64 = (at: number): number => Number(view.getBigUint64(at, true));

  let end = bytes.length - 22;
  while (u32(end) !== SIGNATURE.end) end--;
  const end64 = end >= 20 && u32(end - 20) === SIGNATURE.locator64 ? u64(end - 12) : undefined;
  const count = end64 === undefined ? u16(end + 8) : u64(end64 + 32);
  let at = end64 === undefined ? u32(end + 16) : u64(end64 + 48);

  const entries: ZipEntry[] = [];
  while (entries.length < count) {
    if (u32(at) !== SIGNATURE.entry) throw new Error("its directory is damaged");
    const extras = at + 46 + u16(at + 28);
    const fields = [u32(at + 24), u32(at + 20), u32(at + 42)];
    let extra = extras;
    if (fields.includes(EXTENDED)) while (u16(extra) !== 1) extra += 4 + u16(extra + 2);
    let taken = 0;
    const [size, packedSize, header] = fields.map((value) =>
      value === EXTENDED ? u64(extra + 4 + 8 * taken++) : value,
    );
    const start = header + 30 + u16(header + 26) + u16(header + 28);
    const packed = bytes.subarray(start, start + packedSize);
    const [isStored, checksum] = [u16(at + 10) === 0, u32(at + 16)];
    entries.push({
      name: new TextDecoder().decode(bytes.subarray(at + 46, extras)),
      size: isStored ? packed.length : size,
      text: async () =>
        isStored ? new TextDecoder().decode(packed) : inflate(packed, size, checksum),
    });
    at = extras + u16(at + 30) + u16(at + 32);
  }
  return entries;
}

/** Dressed as gzip, the data has its checksum verified by the platform. */
async function inflate(packed: Uint8Array, size: number, checksum: number): Promise<string> {
  const trailer = new DataView(new ArrayBuffer(8));
  trailer.setUint32(0, checksum, true);
  trailer.setUint32(4, size, true);
  const reader = new Blob([GZIP_HEADER, packed.slice(), trailer])
    .stream()
    .pipeThrough(new DecompressionStream("gzip"))
    .getReader();
  const decoder = new TextDecoder();
  let [text, length] = ["", 0];
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    length += piece.value.length;
    if (length > size) {
      await reader.cancel();
      throw new Error("a part is larger than its directory says");
    }
    text += decoder.decode(piece.value, { stream: true });
  }
  return text;
}
