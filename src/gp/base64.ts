// Long arrays are base64 of their little-endian bytes: exact, compact and quick to read.

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const CODES = new TextEncoder().encode(ALPHABET);

/** `btoa` is far slower than this on megabytes, and browsers have no Buffer. */
export function encodeArray(values: Float64Array | Int32Array): string {
  const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
  const text = new Uint8Array(4 * Math.ceil(bytes.length / 3));
  for (let i = 0, at = 0; i < bytes.length; i += 3, at += 4) {
    const group = (bytes[i] << 16) | (bytes[i + 1] << 8) | bytes[i + 2];
    text[at] = CODES[group >> 18];
    text[at + 1] = CODES[(group >> 12) & 63];
    text[at + 2] = CODES[(group >> 6) & 63];
    text[at + 3] = CODES[group & 63];
  }
  text.fill("=".charCodeAt(0), Math.ceil((4 * bytes.length) / 3));
  return new TextDecoder().decode(text);
}

/** For each character's code, its six bits; or a number that has more. */
const SIXTHS = new Uint8Array(256).fill(255);
for (const [bits, code] of CODES.entries()) SIXTHS[code] = bits;

/** The bytes, or undefined if the text is not base64 of whole numbers of that size. */
export function decodeBytes(text: string, bytesEach: number): ArrayBuffer | undefined {
  const codes = new TextEncoder().encode(text);
  const padding = text.endsWith("==") ? 2 : Number(text.endsWith("="));
  const length = (3 * codes.length) / 4 - padding;
  if (codes.length % 4 !== 0 || length % bytesEach !== 0) return undefined;
  codes.fill(CODES[0], codes.length - padding);
  const bytes = new Uint8Array(length);
  let seen = 0;
  for (let i = 0, at = 0; i < codes.length; i += 4, at += 3) {
    const a = SIXTHS[codes[i]];
    const b = SIXTHS[codes[i + 1]];
    const c = SIXTHS[codes[i + 2]];
    const d = SIXTHS[codes[i + 3]];
    seen |= a | b | c | d;
    bytes[at] = (a << 2) | (b >> 4);
    bytes[at + 1] = (b << 4) | (c >> 2);
    bytes[at + 2] = (c << 6) | d;
  }
  return seen < 64 ? bytes.buffer : undefined;
}
