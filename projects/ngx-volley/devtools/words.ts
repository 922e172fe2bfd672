/** Whether the texts of a row have all of the filter's words, which are in lower case. */
export function hasWords(texts: readonly unknown[], words: readonly string[]): boolean {
  const text = texts.join(' ').toLowerCase();
  return words.every((word) => text.includes(word));
}
