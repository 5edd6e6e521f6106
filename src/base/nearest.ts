import leven from 'leven';

/** The name that is spelt most like `word`, and whether it is near enough to have been meant. */
export function nearest(word: string, names: readonly string[]): { name: string; likely: boolean } {
  const plain = (name: string): string => name.slice(0, 50).toLowerCase().replace(/[-_]/g, '');
  const [best = { name: '', distance: Infinity }] = names
    .map((name) => ({ name, distance: leven(plain(word), plain(name)) }))
    .sort((a, b) => a.distance - b.distance);
  return { name: best.name, likely: best.distance <= Math.max(2, word.length / 3) };
}
