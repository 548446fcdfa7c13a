/**
 * A 32-bit FNV-1a hash of a JSON value, to catch damage and edits. It follows the value, not its
 * text, so reformatting a file or reordering its keys does not change it.
 */
export function checksum(value: unknown): string {
  let hash = 0x811c9dc5;
  const add = (text: string): void => {
    let state = hash;
    for (let i = 0; i < text.length; i++) state = Math.imul(state ^ text.charCodeAt(i), 0x01000193);
    hash = Math.imul(state ^ text.length, 0x01000193);
  };
  const pending = [value];
  while (pending.length > 0) {
    const next = pending.pop();
    if (typeof next !== "object" || next === null) add(String(next));
    else
      for (const key of Object.keys(next).sort())
        pending.push(key, (next as Record<string, unknown>)[key]);
  }
  return (hash >>> 0).toString(16).padStart(8, "0");
}
