import { useLayoutEffect } from 'preact/hooks';

/**
 * Shortcuts by `event.key`, for when the focus is on an element that `within` selects. They rest while the
 * user types, or a dialog or menu is open.
 */
export function useKeys(actions: Record<string, () => void>, within = '*'): void {
  useLayoutEffect(() => {
    const onKeyDown = (event: KeyboardEvent) => {
      const action = actions[event.key];
      // AltGr, which some layouts need for brackets, counts as Control and Alt on Windows.
      const modified =
        (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState('AltGraph');
      if (!action || modified || event.defaultPrevented) return;
      if (
        document.querySelector(
          'dialog[open], :popover-open, :is(input, textarea, select, [contenteditable]:not([aria-readonly])):focus',
        )
      )
        return;
      if (!document.activeElement?.matches(within)) return;
      event.preventDefault();
      action();
    };
    addEventListener('keydown', onKeyDown);
    return () => removeEventListener('keydown', onKeyDown);
  });
}
