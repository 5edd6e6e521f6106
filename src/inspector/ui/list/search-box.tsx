import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Icon } from '../base/icon.js';
import { selection } from '../base/state.js';
import { useKeys } from '../base/use-keys.js';
import { focusList, searchFor } from './list-state.js';

const TYPING_MS = 200;

export function SearchBox() {
  const applied = selection.value.search ?? '';
  const input = useRef<HTMLInputElement>(null);
  const [text, setText] = useState(applied);
  useLayoutEffect(() => setText(applied), [applied]);
  useLayoutEffect(() => {
    const timer = setTimeout(() => text !== applied && searchFor(text), TYPING_MS);
    return () => clearTimeout(timer);
  }, [text]);
  useKeys({ s: () => input.current?.select() });
  const onKeyDown = (event: KeyboardEvent) => {
    if (!['Enter', 'Escape', 'ArrowDown'].includes(event.key)) return;
    event.preventDefault();
    searchFor(text);
    focusList();
  };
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
