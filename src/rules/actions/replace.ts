import { isUtf8 } from 'node:buffer';
import * as z from 'zod/mini';
import { described, mustBe, object, text } from '../../base/check.js';
import { within } from '../../base/mistake.js';
import { isEventStream } from '../../streams/watch.js';
import type { Action, Effect } from '../action.js';
import { editBody, obstacleIn } from '../body/edit.js';
import { editEventData } from '../body/events.js';
import { EVENTS, rewriteRecords } from '../body/records.js';
import { type Editor, splice } from '../body/splice.js';
import { askForReadable } from '../caching.js';
import { patternOf } from '../regex.js';
import { wait } from '../rule.js';

export const replace: Action<{ in: 'request' | 'response' | 'messages'; find: string; with: string }> = {
  example: { in: 'response', find: 'live', with: 'test' },
  schema: described(
    object({
      in: z.enum(['request', 'response', 'messages'], mustBe('"request", "response" or "messages"')),
      find: described(text('a regex'), 'A regex.'),
      with: described(z.string(mustBe('a string')), 'What replaces each match. $1 stands for a group.'),
    }),
    'Replaces each match of a regex in a body, or in WebSocket messages and events.',
  ),
  compile(data) {
    const editor = within(['find'], () => replacer(data.find, () => data.with));
    if (data.in === 'messages') return inMessages(editor);
    const { onRequest, ...ofResponse } = inBodies(editor);
    return data.in === 'request' ? { onRequest } : ofResponse;
  },
};

/** @internal `template` is called only for a text that has a match. */
export function replacer(find: string, template: () => string): Editor {
  const pattern = patternOf(find);
  return (text) => (pattern.test(text) ? pattern.edits(text, template()) : []);
}

/** @internal Edits both sides. */
export function inBodies(editor: Editor): Effect {
  return {
    onRequest: (turn) => editBody(turn.flow.request, editor, turn),
    prepare: askForReadable,
    onResponse: (turn, response) => editBody(response, editor, turn),
  };
}

function inMessages(editor: Editor): Effect {
  const edit = (data: Buffer): Buffer | undefined => {
    const edited = splice(data, 'text/plain; charset=utf-8', editor);
    return typeof edited === 'string' ? undefined : edited;
  };
  return {
    perMessage: true,
    // An edit to a binary format would break the lengths in it.
    onMessage: (data) => (isUtf8(data) && !data.includes(0) ? edit(data) : undefined),
    onResponse({ flow, rule }, response) {
      if (!isEventStream(response.headers)) return;
      const obstacle = obstacleIn(response);
      if (obstacle) return rule.explain(flow, `could not edit the events: ${obstacle}`);
      const rewrite = async (event: Buffer): Promise<Buffer> => {
        const edited = rule.inForce ? await rule.decide(() => editEventData(event, edit)) : undefined;
        return edited && rule.claim(flow) ? await wait(rule.delay).then(() => edited) : event;
      };
      response.body.set(rewriteRecords(response.body.stream(), EVENTS, rewrite));
    },
  };
}
