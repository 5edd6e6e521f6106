import { block } from './block.js';
import { requestHeaders, responseHeaders } from './headers.js';
import { mapLocal } from './map-local.js';
import { mapRemote } from './map-remote.js';
import { replace } from './replace.js';

/** Every action, by its key in a rule. */
export const ACTIONS = {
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
  /** Replaces each match of a regex in a body. */
  replace,
};
