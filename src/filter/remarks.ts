// Filters that are valid, and surely not what their writers meant.
import { searchesIn, type Tree } from './syntax.js';

/** The keys of Chrome's network panel, with our operators. */
const CHROME_KEYS: Readonly<Record<string, string>> = {
  domain: '~d ',
  host: '~d ',
  method: '~m ',
  status: '~c ',
  'status-code': '~c ',
  'mime-type': '~ts ',
  'larger-than': '~size >',
  'has-response-header': '~hs ^',
  url: '~u ',
};

/** One sentence for each word that is searched for in URLs and looks like an operator. */
export function remarksOn(tree: Tree, text: string): string[] {
  return searchesIn(tree).flatMap(({ name, pattern }) => {
    const bare = name === 'u' && !/~u\b/.test(text);
    const meant = bare && meaningOf(pattern);
    return meant ? `The filter looks for '${pattern}' in the URL. ${meant}` : [];
  });
}

function meaningOf(word: string): string | undefined {
  const [, key = '', value] =
    /^([a-z-]+):(?!\d+$)(.+)/i.exec(word) ?? /^(status|status-code):(.+)/i.exec(word) ?? [];
  if (Object.hasOwn(CHROME_KEYS, key)) return `For that test, write ${CHROME_KEYS[key]}${value}`;
  if (/^not$/i.test(word)) return 'To leave something out, put ! before it, as in !analytics';
  if (/^!?\(?~[a-z]+\b/.test(word) && /\s/.test(word)) return 'Take away the quotes around the whole filter.';
  return undefined;
}
