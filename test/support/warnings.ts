/** A model's warnings, but for the one that calls it unreliable, which any fit of a few rows may earn. */
export function otherWarnings({ summary }): string[] {
  return summary.warnings.filter((text) => !/^The model of .* is unreliable/.test(text));
}
