import type { Running } from '../../api.js';
import { formatCount, visible } from '../base/format.js';
import { Icon } from '../base/icon.js';
import { Switch } from '../base/switch.js';
import { useKeys } from '../base/use-keys.js';
import { changeSettings, panelOpen } from './state.js';

const NETWORKS = { cable: 'Cable', '4g': '4G', dsl: 'DSL', '3g': '3G', 'slow-3g': 'Slow 3G', '2g': '2G' };

/** All that changes traffic is in sight, also while the panel is closed. */
export function ToolbarControls({ settings, rules, project }: Running) {
  const { rulesOff, anticache, throttle, offline } = settings;
  const on = rulesOff ? 0 : rules.filter(({ enabled }) => enabled).length;
  const broken = Boolean(project.problem) || project.plugins.some(({ problem }) => problem);
  const networks = Object.entries({
    '': 'No throttling',
    ...(throttle && { [throttle]: throttle }),
    ...NETWORKS,
  });
  const toggle = () => {
    panelOpen.value = !panelOpen.value;
  };
  useKeys({ r: toggle });
  return (
    <>
      <span class={on > 0 ? 'rules-control active' : 'rules-control'}>
        <button
          type="button"
          class="quiet"
          title="Rules (r)"
          aria-expanded={panelOpen.value}
          onClick={toggle}
        >
          <Icon name="mock" /> {formatCount(on, 'rule')} on
          {broken && (
            <span class="badge danger">
              <Icon name="alert" /> broken save
            </span>
          )}
        </button>
        <Switch
          label="All rules"
          on={!rulesOff}
          onChange={(all) => changeSettings({ rulesOff: all ? null : true })}
        />
      </span>
      <button
        type="button"
        title="Origins send everything in full, and clients store nothing"
        aria-pressed={Boolean(anticache)}
        onClick={() => changeSettings({ anticache: anticache ? null : true })}
      >
        Disable cache
      </button>
      <select
        class={throttle ? 'throttle active' : 'throttle'}
        aria-label="Throttle"
        value={throttle ?? ''}
        onChange={({ currentTarget }) => changeSettings({ throttle: currentTarget.value || null })}
      >
        {networks.map(([name, label]) => (
          <option key={name} value={name}>
            {visible(label)}
          </option>
        ))}
      </select>
      {offline && <span class="badge warn">offline</span>}
    </>
  );
}
