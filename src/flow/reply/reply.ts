import type { Response } from '../types.js';
import { makeResponse } from './local-response.js';
import { checkReplyOptions, type ReplyOptions } from './options.js';

/**
 * Makes a response for `onRequest` to return, in place of the origin's. One whose body is a string,
 * bytes or JSON can be returned for any number of flows.
 * @example return reply({ status: 404, json: { error: 'not here' } })
 */
export function reply(options: ReplyOptions = {}): Response {
  checkReplyOptions(options);
  return makeResponse(options);
}
