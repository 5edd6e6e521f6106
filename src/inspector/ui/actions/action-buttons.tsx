import { Icon } from '../base/icon.js';
import { useKeys } from '../base/use-keys.js';
import type { FlowAction } from '../rules/from-flow.js';

export function ActionButtons({ actions }: { actions: (FlowAction & { short?: string })[] }) {
  useKeys(Object.fromEntries(actions.flatMap(({ key, run }) => (key ? [[key, run]] : []))));
  return (
    <>
      {actions.map(({ label, short, icon, key, title = label, run }) => (
        <button
          key={icon + (key ?? label)}
          type="button"
          title={key ? `${title} (${key})` : title}
          aria-label={label}
          onClick={run}
        >
          <Icon name={icon} /> {short ?? label}
        </button>
      ))}
    </>
  );
}
