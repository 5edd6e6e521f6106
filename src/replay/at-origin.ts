import type { StoredMessage } from '../capture/archive.js';

/** A flow's messages as its origin sent and got them, whatever plugins did in between. */
export function* atOrigin(messages: Iterable<StoredMessage>): Iterable<StoredMessage> {
  for (const message of messages) {
    const { from, action, original, data } = message;
    if (action === (from === 'client' ? 'dropped' : 'injected')) continue;
    const sent = from === 'server' && original ? original : data;
    yield { ...message, action: undefined, data: sent, size: sent === data ? message.size : sent.length };
  }
}
