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

/** The bytes, or undefined if the text is not base64 of whole numbers of that size. */
export function decodeBytes(text: string, bytesEach: number): ArrayBuffer | undefined {
  let binary: string;
  try {
    binary = atob(text);
  } catch {
    return undefined;
  }
  if (binary.length % bytesEach !== 0) return undefined;
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes.buffer;
}
