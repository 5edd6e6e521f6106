import { signal } from '@preact/signals';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Row } from '../../api.js';
import { Icon } from '../base/icon.js';
import { actionsFor } from './flow-actions.js';

const opened = signal<{ row: Row; x: number; y: number } | null>(null);

export function openMenu(row: Row, x: number, y: number): void {
  opened.value = { row, x, y };
}

/** The context menu of a row in the list. */
export function FlowMenu() {
  const at = opened.value;
  const groups = at ? actionsFor(at.row) : [];
  return at && groups.length > 0 ? <Menu key={at} {...at} groups={groups} /> : null;
}

function Menu({ x, y, groups }: { x: number; y: number; groups: ReturnType<typeof actionsFor> }) {
  const menu = useRef<HTMLDivElement>(null);
  const close = () => {
    opened.value = null;
  };
  useLayoutEffect(() => {
    const [element, opener] = [menu.current, document.activeElement];
    if (!element) return undefined;
    element.showPopover();
    element.style.left = `${Math.max(0, Math.min(x, innerWidth - element.offsetWidth))}px`;
    element.style.top = `${Math.max(0, Math.min(y, innerHeight - element.offsetHeight))}px`;
    element.querySelector('button')?.focus();
    // An automatic popover would close as the button that opened it comes up.
    const onPress = ({ target }: Event) => (target instanceof Node && element.contains(target)) || close();
    addEventListener('pointerdown', onPress);
    return () => {
      removeEventListener('pointerdown', onPress);
      if (opener instanceof HTMLElement) opener.focus();
    };
  }, []);
  const onKeyDown = (event: KeyboardEvent) => {
    const items = [...(menu.current?.querySelectorAll('button') ?? [])];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) items.at((items.findIndex((item) => item.matches(':focus')) + step) % items.length)?.focus();
    else if (event.key === 'Escape' || event.key === 'Tab') close();
    else return;
    event.preventDefault();
  };
  return (
    <div ref={menu} class="menu" popover="manual" role="menu" aria-label="Flow" onKeyDown={onKeyDown}>
      {groups.map((group, at) => [
        at > 0 && <hr key="rule" />,
        ...group.map(({ label, icon, run }) => (
          <button
            key={label}
            type="button"
            class="quiet"
            role="menuitem"
            onClick={() => {
              close();
              run();
            }}
          >
            <Icon name={icon} /> <span class="grow">{label}</span>
          </button>
        )),
      ])}
    </div>
  );
}
