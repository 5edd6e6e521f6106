import * as z from 'zod/mini';
import { described, mustBe } from '../../base/check.js';
import type { Action } from '../action.js';
import { askInFull, forbidStoring } from '../caching.js';

export const noCache: Action<true> = {
  example: true,
  schema: described(
    z.literal(true, mustBe('true')),
    'The origin sends it in full, and the client stores nothing.',
  ),
  compile: () => ({
    applies: ({ kind }) => kind === 'http',
    prepare: askInFull,
    onResponse: ({ chosen }, response) => forbidStoring(response, chosen.response),
  }),
};
