import { signal } from '@preact/signals';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Row } from '../../api.js';
import { Icon } from '../base/icon.js';
import { picked } from '../base/state.js';
import { copyText } from '../base/toasts.js';
import { exportAction } from './export-dialog.js';
import { actionsFor } from './flow-actions.js';
import { actionsForSeveral } from './several-flows.js';

const opened = signal<{ row: Row; x: number; y: number } | null>(null);

export function openMenu(row: Row, x: number, y: number): void {
  opened.value = { row, x, y };
}

/** The context menu of a row in the list. */
export function FlowMenu() {
  const at = opened.value;
  return at && <Menu key={at} {...at} groups={groupsFor(at.row)} />;
}

function groupsFor(row: Row): ReturnType<typeof actionsFor> {
  if (picked.value.has(row.id)) return [actionsForSeveral()];
  const copyUrl = { label: 'Copy URL', icon: 'copy', run: () => copyText(row.url) } as const;
  return [...actionsFor(row), [copyUrl, exportAction([row.id])]];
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
