import { Dialog } from '../base/dialog.js';

const KEYS: [keys: string[], meaning: string][] = [
  [['↓', '↑', 'j', 'k'], 'Next or previous flow'],
  [['PgDn', 'PgUp', 'Home', 'End'], 'Further through the list'],
  [['[', ']'], 'Previous or next tab of the flow'],
  [['Esc'], 'Close the flow'],
  [['Enter'], 'From the list into the flow; in a body, fold or unfold'],
  [['Shift', '↓', '↑'], 'Select several flows, as Shift or Ctrl with a click does'],
  [['/', 's'], 'Filter; search all text'],
  [['*', ';'], 'Mark this flow; comment on it'],
  [['f'], 'Follow new flows'],
  [['p'], 'Pause the list; traffic goes on'],
  [['x'], 'Clear the list'],
  [['u'], 'Undo clearing'],
  [['d'], 'Compare this flow with the next that you choose'],
  [['r', 'b'], 'Rules; breakpoint'],
  [['n', 'e'], 'New request; edit and resend this one'],
  [['c', 'm'], 'Copy as curl; mock this flow'],
  [['Ctrl', 'Enter'], 'Send or resume what you are editing'],
  [['?'], 'These shortcuts'],
];

export function KeysDialog({ onClose }: { onClose: () => void }) {
  return (
    <Dialog title="Keyboard shortcuts" onClose={onClose}>
      <dl class="keys">
        {KEYS.map(([keys, meaning]) => (
          <div key={meaning}>
            <dt>
              {keys.map((key) => (
                <kbd key={key}>{key}</kbd>
              ))}
            </dt>
            <dd>{meaning}</dd>
          </div>
        ))}
      </dl>
    </Dialog>
  );
}
