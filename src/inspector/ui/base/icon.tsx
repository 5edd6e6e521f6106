/** Strokes on a grid of 16. */
const PATHS = {
  alert: 'M8 2 1.5 13.5h13zM8 6.5v3M8 11.5v.1',
  breakpoint: 'M2 4.5h8.5L14 8l-3.5 3.5H2z',
  check: 'm3 8.5 3.2 3L13 4.5',
  clear: 'M8 2.5a5.5 5.5 0 1 0 0 11 5.5 5.5 0 0 0 0-11M4.2 11.8l7.6-7.6',
  clock: 'M8 2.5a5.5 5.5 0 1 0 0 11 5.5 5.5 0 0 0 0-11M8 5v3l2 1.5',
  close: 'm4 4 8 8M12 4l-8 8',
  comment: 'M2.5 3h11v8H7l-3 2.5V11H2.5z',
  compare: 'M2 5h10L9.5 2.5M14 11H4l2.5 2.5',
  copy: 'M5.5 5.5h8v8h-8zM10.5 3.5v-1h-8v8h1',
  down: 'm4 6 4 4 4-4',
  download: 'M8 2v8M4.5 7 8 10.5 11.5 7M3 13.5h10',
  edit: 'm2.5 13.5.7-3.2 7.8-7.8 2.5 2.5-7.8 7.8zM9.5 4 12 6.5',
  filter: 'M2 4h12M4.5 8h7M6.5 12h3',
  fold: 'm5 2.5 3 3 3-3M5 13.5l3-3 3 3M3 8h10',
  folder: 'M2 3.5h4.5L8 5h6v7.5H2z',
  follow: 'm4 3 4 4 4-4M4 8.5l4 4 4-4',
  help: 'M5.5 5.5A2.5 2.5 0 1 1 9.2 7.7C8.4 8.2 8 8.7 8 10M8 13v.1',
  lock: 'M3.5 7.5h9v6h-9zM5.5 7.5V5a2.5 2.5 0 0 1 5 0v2.5',
  mock: 'M9 1.5 3.5 9H8l-1 5.5L12.5 7H8z',
  moon: 'M13.5 9.5a5.7 5.7 0 1 1-7-7 5 5 0 0 0 7 7',
  pause: 'M5.5 3.5v9M10.5 3.5v9',
  play: 'M4.5 3v10l8-5z',
  plus: 'M8 3v10M3 8h10',
  right: 'm6 4 4 4-4 4',
  search: 'M7 2.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9M10.5 10.5l3 3',
  send: 'M14 2 2 6.5l5 2.5 2.5 5zM7 9l7-7',
  star: 'm8 2 1.8 3.9 4.2.5-3.1 2.9.8 4.2L8 11.4l-3.7 2.1.8-4.2L2 6.4l4.2-.5z',
  sun: 'M8 5.5a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5M8 1.5v1M8 13.5v1M1.5 8h1M13.5 8h1M3.4 3.4l.7.7M11.9 11.9l.7.7M3.4 12.6l.7-.7M11.9 4.1l.7-.7',
  trash: 'M2.5 4.5h11M6 4.5v-2h4v2M4 4.5l.6 9h6.8l.6-9',
  unfold: 'm5 5 3-3 3 3M5 11l3 3 3-3M3 8h10',
  up: 'm4 10 4-4 4 4',
  upload: 'M8 10.5v-8M4.5 5.5 8 2l3.5 3.5M3 13.5h10',
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

interface IconButtonProps {
  icon: IconName;
  label: string;
  onClick: () => void;
  pressed?: boolean;
  disabled?: boolean;
}

export function IconButton({ icon, label, pressed, ...rest }: IconButtonProps) {
  return (
    <button
      type="button"
      class="quiet square"
      title={label}
      aria-label={label}
      aria-pressed={pressed}
      {...rest}
    >
      <Icon name={icon} />
    </button>
  );
}
