// Facts about flows that more than one format needs.
import type { Flow } from '../../flow/flow.js';

/** Whether it is of a kind that stays open by design. */
export function isLasting({ kind, response }: Flow): boolean {
  return kind !== 'http' || /^text\/event-stream\b/i.test(response?.headers.get('content-type') ?? '');
}
