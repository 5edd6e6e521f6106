import { block } from './block.js';
import { cors } from './cors.js';
import { dropMessages } from './drop-messages.js';
import { fail } from './fail.js';
import { requestHeaders, responseHeaders } from './headers.js';
import { mapLocal } from './map-local.js';
import { mapRemote } from './map-remote.js';
import { noCache } from './no-cache.js';
import { patchJson } from './patch-json.js';
import { replace } from './replace.js';
import { reply } from './reply.js';

/** Every action, by its key in a rule. */
export const ACTIONS = {
  /** Answers in the origin's place. */
  reply,
  /** Answers from a file or folder, for the URLs that a regex matches. */
  mapLocal,
  /** Sends the request to the URL that a regex's replacement makes. */
  mapRemote,
  /** Answers 403, or refuses a tunnel that is not decrypted. */
  block,
  /** Sets headers of the request. `null` removes one. */
  requestHeaders,
  /** Sets headers of the response. `null` removes one. */
  responseHeaders,
  /** Replaces each match of a regex in a body, or in WebSocket messages and events. */
  replace,
  /** Merges this into a JSON response (RFC 7386). `null` removes a member. */
  patchJson,
  /** Drops the WebSocket messages in which this regex is found. */
  dropMessages,
  /** Breaks the exchange. On a WebSocket, it does so after the handshake and `delay`. */
  fail,
  /** The origin sends it in full, and the client stores nothing. */
  noCache,
  /** Lets any page call it, preflights and credentials included. */
  cors,
};
