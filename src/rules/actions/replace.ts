import { isUtf8 } from 'node:buffer';
import * as z from 'zod/mini';
import { described, mustBe, object, text } from '../../base/check.js';
import { within } from '../../base/mistake.js';
import { isEventStream } from '../../streams/watch.js';
import type { Action, Effect } from '../action.js';
import { editBody, obstacleIn } from '../body/edit.js';
import { editEventData } from '../body/events.js';
import { EVENTS, rewriteRecords } from '../body/records.js';
import { type Edit, type Editor, splice } from '../body/splice.js';
import { askForReadable } from '../caching.js';
import { regexOf } from '../regex.js';
import { wait } from '../rule.js';

const GROUP = /\$(?:(\$)|(&)|(\d\d?)|<(\w+)>)/g;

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
    const editor = within(['find'], () => replacer(data.find, () => (match) => expand(data.with, match)));
    if (data.in === 'messages') return inMessages(editor);
    const { onRequest, ...ofResponse } = inBodies(editor);
    return data.in === 'request' ? { onRequest } : ofResponse;
  },
};

/** @internal `prepare` is called once for each text that has a match, and gives what replaces each. */
export function replacer(find: string, prepare: () => (match: RegExpExecArray) => string): Editor {
  const regex = regexOf(find, 'gs');
  return (original) => {
    const edits: Edit[] = [];
    let replacement: ReturnType<typeof prepare> | undefined;
    for (const match of original.matchAll(regex)) {
      const [start, end] = [match.index, match.index + match[0].length];
      // `.*` matches everything, and then the nothing that is left.
      if (start === end && start === edits.at(-1)?.end) continue;
      replacement ??= prepare();
      edits.push({ start, end, text: replacement(match) });
    }
    return edits;
  };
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
        const edited = rule.inForce ? editEventData(event, edit) : undefined;
        return edited && rule.claim(flow) ? await wait(rule.delay).then(() => edited) : event;
      };
      response.body.set(rewriteRecords(response.body.stream(), EVENTS, rewrite));
    },
  };
}

/** As JavaScript's `replace` does. What names no group stays as it is, so a price needs no escape. */
function expand(template: string, match: RegExpExecArray): string {
  return template.replace(GROUP, (whole, dollar?: string, all?: string, digits?: string, name?: string) => {
    if (dollar || all) return dollar ?? match[0];
    if (name !== undefined) return name in (match.groups ?? {}) ? (match.groups?.[name] ?? '') : whole;
    const group = [digits ?? '', digits?.[0] ?? ''].find(
      (each) => Number(each) > 0 && Number(each) < match.length,
    );
    return group ? (match[Number(group)] ?? '') + digits?.slice(group.length) : whole;
  });
}
