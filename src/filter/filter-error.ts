import { SetupError } from '../base/errors.js';

const CONTROL = /[\p{Cc}\u2028\u2029]/gu;
/** Most of what takes two cells in a terminal: CJK and emoji. */
const WIDE = /[\u2e80-\ua4cf\uac00-\ud7a3\uff01-\uff60\p{Emoji_Presentation}]/u;

export class FilterError extends SetupError {
  /** Counts characters from 1. */
  readonly column: number;
  /** Two lines: the filter, and a caret under the column. */
  readonly pointer: string;

  /** `index` is an index into `filter`. */
  constructor(filter: string, index: number, reason: string) {
    const before = [...filter.slice(0, index)];
    super(`Bad filter at column ${before.length + 1}: ${reason.replace(CONTROL, ' ')}.`);
    this.column = before.length + 1;
    const indent = before.map((character) => (WIDE.test(character) ? '  ' : ' ')).join('');
    this.pointer = `${filter.replace(CONTROL, ' ')}\n${indent}^`;
  }
}
