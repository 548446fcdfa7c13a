/** The words of a line, between spaces and commas. */
export function splitWords(text: string): string[] {
  return text.match(/[^\s,]+/g) ?? [];
}
