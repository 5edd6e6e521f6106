// Plain text to look for. It imports nothing, so that the page can bundle it.

const SHORT: Readonly<Record<string, string>> = { '\n': 'n', '\r': 'r', '\t': 't', '\b': 'b', '\f': 'f' };

/** Finds the text in any case: as it is, as JSON escapes it, and as JSON inside JSON does. */
export function needleOf(text: string, flags = ''): RegExp {
  const spellings = [0, 1, 2].map((depth) => Array.from(text, (each) => spelt(each, depth)).join(''));
  // Only quotes, backslashes and controls must be escaped, so mostly the last spelling covers the others.
  const needed = /["\\\p{Cc}]/u.test(text) ? spellings : spellings.slice(-1);
  return new RegExp(needed.join('|'), `i${flags}`);
}

/** No two alternatives start alike, so nothing is tried twice. */
function spelt(character: string, depth: number): string {
  if (/\w/.test(character)) return character;
  const itself = units(character, '\\u');
  if (depth === 0) return itself;
  const slashes = `\\\\{1,${depth}}`;
  const cases = new Set([character, character.toLowerCase(), character.toUpperCase()]);
  const coded = [...cases].map((each) => units(each, `${slashes}u`));
  if (character === '\\') return `(?:\\\\{${2 ** depth}}|${coded})`;
  if (character === '"') return `(?:\\\\{${2 ** depth - 1}}"|${coded})`;
  const short = character === '/' ? ['\\\\{1,3}/'] : SHORT[character] ? [slashes + SHORT[character]] : [];
  return `(?:${[itself, ...short, ...coded].join('|')})`;
}

function units(character: string, prefix: string): string {
  return character
    .split('')
    .map((unit) => prefix + unit.charCodeAt(0).toString(16).padStart(4, '0'))
    .join('');
}
