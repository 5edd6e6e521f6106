import { isObject, stringify } from '../../../base/json.js';
import type { ListedRule } from '../../api.js';
import { get, send } from '../base/client.js';
import { formatCount, visible } from '../base/format.js';
import { IconButton } from '../base/icon.js';
import { narrow, showFile } from '../base/state.js';
import { Switch } from '../base/switch.js';
import { toast, toastError } from '../base/toasts.js';
import { chooseChips } from '../list/chips.js';
import { actionOf, formOf } from './form.js';
import { RuleEditor } from './rule-editor.js';
import { changeRule, deleteRule, edit, editing, running } from './state.js';

interface Props {
  rule: ListedRule;
  /** Its place among the rules that can be moved, and their number. A flag's or an agent's rule has the place -1. */
  position: number;
  count: number;
}

export function RuleRow({ rule, position, count }: Props) {
  const { id, flag, enabled, match } = rule;
  const name = visible(rule.name || actionOf(rule) || 'delay');
  const { hits = 0, spent = false } = running.value?.rules.find((each) => each.id === id) ?? {};
  const open = editing.value?.id === id ? editing.value : null;
  const move = (step: number) => changeRule(id, { position: position + step });
  const remove = async () => {
    await deleteRule(id);
    const restore = () => send('POST', '/rules', { ...rule, enabled: enabled && undefined, position });
    toast(`Deleted ${name}`, position < 0 ? undefined : restore);
  };
  return (
    <li class={enabled && !running.value?.settings.rulesOff ? 'rule-row' : 'rule-row off'} aria-label={name}>
      <div class="rule-head">
        <Switch label={`${name} is on`} on={enabled} onChange={(on) => changeRule(id, { enabled: on })} />
        <b class="clip" title={name}>
          {name}
        </b>
        {flag && <span class="badge">flag</span>}
        {rule.source === 'agent' && (
          <span
            class="badge accent"
            title="A coding agent's rule. It is not saved, and ends when the agent disconnects."
          >
            agent
          </span>
        )}
        {spent && enabled && (
          <span class="badge warn" title="Switch it off and on to start again">
            used up
          </span>
        )}
        <span class="grow" />
        <button
          type="button"
          class="link"
          title="Show its flows"
          disabled={hits === 0}
          onClick={() => showFlows(id)}
        >
          {formatCount(hits, 'hit')}
        </button>
        {position >= 0 && (
          <>
            <IconButton icon="up" label="Move up" disabled={position === 0} onClick={() => move(-1)} />
            <IconButton
              icon="down"
              label="Move down"
              disabled={position === count - 1}
              onClick={() => move(1)}
            />
            <IconButton
              icon="edit"
              label="Edit"
              pressed={open !== null}
              onClick={() => open || edit(id, formOf(rule))}
            />
          </>
        )}
        <IconButton icon="trash" label="Delete" onClick={() => remove().catch(toastError)} />
      </div>
      {open ? (
        <RuleEditor {...open} />
      ) : (
        <div class="rule-summary mono">
          {(flag ? [flag] : [match ?? 'every flow', summaryOf(rule)]).map((line) => (
            <p key={line} class="clip" title={visible(line)}>
              {visible(line)}
            </p>
          ))}
        </div>
      )}
    </li>
  );
}

async function showFlows(id: number): Promise<void> {
  try {
    const { flows } = await get<ListedRule>(`/rules/${id}`);
    showFile(null);
    chooseChips([]);
    narrow({ filter: `~id ${flows.join()}` });
  } catch (error) {
    toastError(error);
  }
}

function summaryOf(rule: ListedRule): string {
  const parts = [actionOf(rule), 'delay', 'times', 'chance'].flatMap((key) => {
    const value = rule[key];
    // A mock's headers would crowd out its status and body.
    const shown = key === 'reply' && isObject(value) ? { ...value, headers: undefined } : value;
    return value === undefined ? [] : value === true ? key : `${key} ${stringify(shown, true).slice(0, 200)}`;
  });
  return parts.join(' · ');
}
