import * as z from 'zod/mini';
import { described, mustBe } from '../../base/check.js';
import { makeResponse } from '../../flow/reply/local-response.js';
import type { Action } from '../action.js';

export const block: Action<true> = {
  example: true,
  schema: described(
    z.literal(true, mustBe('true')),
    'Answers 403, or refuses a tunnel that is not decrypted.',
  ),
  compile: () => ({
    refusesTunnels: true,
    preflight: 'answer',
    onRequest: () => makeResponse({ status: 403, body: 'Blocked by midwire.\n' }),
  }),
};
