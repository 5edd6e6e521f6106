import type { Detail } from '../../api.js';
import { formatDuration, formatEdits, formatSize, visible } from '../base/format.js';
import { Icon, IconButton } from '../base/icon.js';
import { select } from '../base/state.js';
import { Status } from '../base/status.js';
import { copyText } from '../base/toasts.js';
import { Found } from './found.js';

const BLAMED: Record<string, string> = {
  client: 'The client failed',
  origin: 'The origin failed',
  plugin: 'A plugin failed',
  proxy: 'midwire could not carry this on',
};

export function Summary({ flow }: { flow: Detail }) {
  const { request, response, duration, editedBy, error, label, problem } = flow;
  const facts = [
    flow.kind === 'tcp' ? (flow.passthrough ? 'Not decrypted' : 'Raw TCP') : `HTTP/${request.httpVersion}`,
    formatSize(flow.size),
    duration === null ? 'open' : formatDuration(duration),
  ];
  return (
    <header class="summary">
      <div class="address">
        <h2 class="grow">
          <b>{visible(flow.method)}</b> <Found text={flow.url} />
        </h2>
        <IconButton icon="copy" label="Copy URL" onClick={() => copyText(flow.url)} />
        <IconButton icon="close" label="Close the flow" onClick={() => select(null)} />
      </div>
      <p class="facts">
        <b>
          <Status row={flow} /> {visible(response?.reason.slice(0, 60) ?? '')}
        </b>
        {label && <span class="badge accent">{visible(label)}</span>}
        <span class="muted">{visible(facts.join(' · '))}</span>
        {editedBy.length > 0 && (
          <span class="badge edited">
            <Icon name={flow.mocked ? 'mock' : 'edit'} /> {formatEdits(flow)}
          </span>
        )}
      </p>
      {flow.comment && (
        <p class="notice accent comment" role="note" aria-label="Comment">
          {visible(flow.comment)}
        </p>
      )}
      {problem && (
        <div class="notice danger failure" role="note" aria-label="Problem">
          <p>{visible(problem)}</p>
        </div>
      )}
      {error && (
        <div class="notice danger failure" role="note" aria-label="Failure">
          <h3>
            {error.message.startsWith('Rule ') ? 'A rule ended it' : (BLAMED[error.blame] ?? 'It failed')}{' '}
            <code>{visible(error.code)}</code>
          </h3>
          <p>{visible(error.message)}</p>
          <p class="muted">{visible(error.hint)}</p>
        </div>
      )}
    </header>
  );
}
