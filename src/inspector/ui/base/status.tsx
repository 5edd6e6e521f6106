import type { Row } from '../../api.js';
import { Icon } from './icon.js';

/** The status code, or what stands in for it. */
export function Status({ row: { status, error, problem, duration, kind } }: { row: Row }) {
  if (error || problem) {
    return (
      <span class="status danger">
        <Icon name="alert" />
        {status ?? (error ? 'Failed' : '–')}
        {status !== null && <span class="unseen">{error ? ' failed' : ' with a problem'}</span>}
      </span>
    );
  }
  if (status === null)
    return <span class="status muted">{duration === null && kind !== 'tcp' ? '…' : '–'}</span>;
  return (
    <span
      class={`status ${['accent', 'accent', 'ok', 'muted', 'warn'][Math.floor(status / 100)] ?? 'danger'}`}
    >
      {status}
    </span>
  );
}
