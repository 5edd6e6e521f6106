import { isUtf8 } from 'node:buffer';
import { described, text } from '../../base/check.js';
import type { Action } from '../action.js';
import { patternOf } from '../regex.js';

export const dropMessages: Action<string> = {
  example: '"type":"ping"',
  schema: described(text('a regex'), 'Drops the WebSocket messages in which this regex is found.'),
  compile(pattern) {
    const regex = patternOf(pattern);
    // Binary data is searched a byte a character, for a regex such as `^\x08`.
    return {
      onMessage: (data) => (regex.test(data.toString(isUtf8(data) ? 'utf8' : 'latin1')) ? 'drop' : undefined),
    };
  },
};
