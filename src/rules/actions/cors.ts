import * as z from 'zod/mini';
import { described, mustBe } from '../../base/check.js';
import { allowOrigin, foreignOrigin } from '../../flow/reply/cors.js';
import type { Action } from '../action.js';
import { askInFull } from '../caching.js';

export const cors: Action<true> = {
  example: true,
  schema: described(
    z.literal(true, mustBe('true')),
    'Lets any page call it, preflights and credentials included.',
  ),
  compile: () => ({
    applies: ({ kind, request }) => kind === 'http' && foreignOrigin(request) !== undefined,
    preflight: 'answer',
    prepare: askInFull,
    onResponse: ({ flow, chosen }, response) => allowOrigin(flow.request, response, chosen.response),
  }),
};
