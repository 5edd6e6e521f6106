import { useLayoutEffect, useState } from 'preact/hooks';
import { focusList } from './list-state.js';

/** A field that narrows the list: its text is applied once typing pauses, or by a key that leaves for the list. */
export function useQueryField(applied: string, apply: (text: string) => void, typingMs: number) {
  const [text, setText] = useState(applied);
  useLayoutEffect(() => setText(applied), [applied]);
  useLayoutEffect(() => {
    const timer = setTimeout(() => text !== applied && apply(text), typingMs);
    return () => clearTimeout(timer);
  }, [text]);
  const onKeyDown = (event: KeyboardEvent) => {
    if (!['Enter', 'Escape', 'ArrowDown'].includes(event.key)) return;
    event.preventDefault();
    apply(text);
    focusList();
  };
  return { text, setText, onKeyDown };
}
