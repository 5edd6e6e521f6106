import { needleOf } from '../../../base/needle.js';
import { IconButton } from '../base/icon.js';
import type { Span } from './highlight.js';

const MAX_MATCHES = 10_000;

interface Find {
  text: string;
  /** How many matches on from the first; negative for backwards. */
  step: number;
}

interface Props {
  find: Find;
  /** What is marked while the box is empty. */
  search: string;
  position: number;
  count: number;
  onChange: (find: Find) => void;
}

export function FindBox({ find, search, position, count, onChange }: Props) {
  const move = (by: number) => onChange({ ...find, step: find.step + by });
  return (
    <>
      <input
        type="search"
        class="find"
        aria-label="Find in content"
        placeholder={search || 'Find'}
        spellcheck={false}
        value={find.text}
        onInput={({ currentTarget }) => onChange({ text: currentTarget.value, step: 0 })}
        onKeyDown={({ key, shiftKey }) => key === 'Enter' && move(shiftKey ? -1 : 1)}
      />
      {(find.text || search) !== '' && (
        <>
          <output class="muted">
            {count === 0 ? 'No match' : `${position + 1}/${count}${count === MAX_MATCHES ? '+' : ''}`}
          </output>
          <IconButton icon="up" label="Previous match" disabled={count === 0} onClick={() => move(-1)} />
          <IconButton icon="down" label="Next match" disabled={count === 0} onClick={() => move(1)} />
        </>
      )}
    </>
  );
}

/** Where the text occurs, as the search of all flows finds it. */
export function findMatches(content: string, text: string): Span[] {
  const matches: Span[] = [];
  if (text === '') return matches;
  for (const { index, 0: found } of content.matchAll(needleOf(text, 'g')))
    if (matches.push({ start: index, end: index + found.length, kind: 'match' }) === MAX_MATCHES) break;
  return matches;
}
