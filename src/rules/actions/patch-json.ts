import * as z from 'zod/mini';
import { described, mustBe } from '../../base/check.js';
import { isBodiless } from '../../flow/http/response.js';
import { isEventStream } from '../../streams/watch.js';
import type { Action } from '../action.js';
import { matchesInBatch } from '../body/batch.js';
import { editBody } from '../body/edit.js';
import { mergePatch, treeOf } from '../body/merge-patch.js';
import type { Editor } from '../body/splice.js';
import { askForReadable } from '../caching.js';

export const patchJson: Action<Record<string, unknown>> = {
  example: { user: { plan: 'pro', trial: null } },
  schema: described(
    z.record(z.string(), z.unknown(), mustBe('an object')),
    'Merges this into a JSON response. null removes a member.',
  ),
  compile: (patch) => ({
    prepare: askForReadable,
    async onResponse(turn, response) {
      const { flow, rule } = turn;
      const { status, headers, body } = response;
      if (isEventStream(headers))
        return rule.explain(flow, 'could not edit the response: it is an event stream');
      if (body.transfer.framing === 0 && status !== 304 && !isBodiless(flow.request.method, 200))
        return rule.explain(flow, 'could not edit the response: it has no body');
      const inBatch = await matchesInBatch(turn);
      const editor: Editor = (text) => {
        const tree = treeOf(text);
        const targets =
          inBatch && tree.type === 'array' ? tree.children?.filter((_, at) => inBatch[at]) : [tree];
        return targets?.flatMap((target) => mergePatch(text, target, patch)) ?? [];
      };
      await editBody(response, editor, turn);
    },
  }),
};
