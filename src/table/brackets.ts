/** Stands in for a character that must not part a name. No text file holds it. */
const HIDDEN = "\0";

/**
 * Splits text, but not inside brackets: `Height (ft, input), Mach` is two names.
 *
 * @param separator - The one character that `split` must not see inside brackets.
 */
export function splitOutsideBrackets(
  text: string,
  separator: string,
  split: (text: string) => string[] = (whole) => whole.split(separator),
): string[] {
  let depth = 0;
  const masked = text.replace(/"[^"]*"|\W/g, (character) => {
    // What is in quotes is passed over whole.
    if (character.length > 1) return character;
    if ("([{".includes(character)) depth++;
    else if (")]}".includes(character)) depth = Math.max(0, depth - 1);
    return depth > 0 && character === separator ? HIDDEN : character;
  });
  if (depth > 0) return split(text);
  return split(masked).map((part) => part.replaceAll(HIDDEN, separator));
}
