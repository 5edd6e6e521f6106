import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import type { Detail, Match } from '../../api.js';
import { FlowActions } from '../actions/flow-actions.js';
import { Tabs } from '../base/choice.js';
import { apiUrl } from '../base/client.js';
import { visible } from '../base/format.js';
import { Icon } from '../base/icon.js';
import { comparedId, file, landing, picked, select, tick } from '../base/state.js';
import { useKeys } from '../base/use-keys.js';
import { useResource } from '../base/use-resource.js';
import { panelsOf } from './panels.js';
import { Summary } from './summary.js';
import './detail.css';

const TABS: Record<Match['part'], string> = {
  url: 'Headers',
  headers: 'Headers',
  request: 'Request',
  response: 'Response',
  answer: 'Answer',
  message: 'Messages',
};

export function DetailPane({ id }: { id: number }) {
  const { data: flow, error } = useResource<Detail>(apiUrl(`/flows/${id}`, { file: file.value }), tick.value);
  const [wanted, setWanted] = useState('');
  const panels = flow ? panelsOf(flow) : {};
  const names = Object.keys(panels).filter((name) => panels[name]);
  const tab = names.includes(wanted) ? wanted : (names[0] ?? '');
  const move = (step: number) => setWanted(names.at((names.indexOf(tab) + step) % names.length) ?? '');
  const compared = comparedId.value;
  const toggleComparing = () => {
    comparedId.value = compared === null ? id : null;
  };
  useLayoutEffect(() => {
    if (compared !== null) setWanted('Compare');
  }, [compared]);
  useLayoutEffect(() => {
    if (landing.value && compared === null) setWanted(TABS[landing.value.match.part]);
  }, [landing.value]);
  // Other panels than those with a viewer only mark the match.
  useEffect(
    () => document.querySelector('.detail .section mark')?.scrollIntoView({ block: 'center' }),
    [landing.value, flow?.id, tab],
  );
  useKeys({
    ...(picked.value.size === 0 && { d: toggleComparing }),
    '[': () => move(-1),
    ']': () => move(1),
    Escape: () => select(null),
  });
  return (
    <section class="column detail" aria-label="Flow">
      {error && <p class="placeholder">{visible(error.message)}</p>}
      {flow && (
        <>
          <Summary flow={flow} />
          <div class="bar flow-actions">
            <FlowActions flow={flow} />
            <button
              type="button"
              title="Compare with another flow (d)"
              aria-pressed={compared !== null}
              onClick={toggleComparing}
            >
              <Icon name="compare" /> Compare
            </button>
          </div>
          <Tabs label="Parts of the flow" options={names} value={tab} onChange={setWanted} />
          <div key={`${flow.id} ${tab}`} class="column" role="tabpanel" aria-label={tab}>
            {panels[tab]}
          </div>
        </>
      )}
    </section>
  );
}
