import { useRef } from 'preact/hooks';
import { Icon } from '../base/icon.js';
import { selection } from '../base/state.js';
import { useKeys } from '../base/use-keys.js';
import { searchFor } from './list-state.js';
import { useQueryField } from './use-query-field.js';

const TYPING_MS = 200;

export function SearchBox() {
  const applied = selection.value.search ?? '';
  const input = useRef<HTMLInputElement>(null);
  const { text, setText, onKeyDown } = useQueryField(applied, searchFor, TYPING_MS);
  useKeys({ s: () => input.current?.select() });
  return (
    <div class="filter search">
      <Icon name="search" />
      <input
        ref={input}
        type="search"
        aria-label="Search"
        title="Plain text in URLs, headers, bodies and messages (s)"
        placeholder="Search"
        spellcheck={false}
        autocomplete="off"
        value={text}
        onInput={({ currentTarget }) => setText(currentTarget.value)}
        onKeyDown={onKeyDown}
      />
    </div>
  );
}
