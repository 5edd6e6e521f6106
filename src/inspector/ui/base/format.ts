import type { Row } from '../../api.js';

export { formatSize } from '../../../base/limits.js';

/** Controls, bidi marks and characters of no width, which could hide text or reorder it. Tabs and line feeds stay. */
export const DISGUISING =
  /(?![\t\n])[\p{Cc}\p{Bidi_Control}\u00ad\u200b\u2028\u2029\u2060-\u2064\ufeff\u{e0000}-\u{e007f}]/gu;

/** Captured text as it is safe to read: what would be invisible is spelled out. */
export function visible(text: string): string {
  return text.replace(DISGUISING, (character) => {
    const code = character.codePointAt(0) ?? 0;
    if (code < 0x20) return String.fromCharCode(0x2400 + code);
    return `‹U+${code.toString(16).toUpperCase().padStart(4, '0')}›`;
  });
}

export function formatDuration(ms: number): string {
  if (ms < 9.95) return `${ms.toFixed(1)} ms`;
  if (ms < 999.5) return `${Math.round(ms)} ms`;
  if (ms < 60_000) return `${(ms / 1000).toFixed(2)} s`;
  return ms < 3_600_000 ? `${(ms / 60_000).toFixed(1)} min` : `${(ms / 3_600_000).toFixed(1)} h`;
}

/** The local time of day, such as `14:03:07.250`. */
export function formatClock(epochMs: number): string {
  const date = new Date(epochMs);
  return `${date.toTimeString().slice(0, 8)}.${String(date.getMilliseconds()).padStart(3, '0')}`;
}

/** Such as `1 flow` or `1,200 flows`. */
export function formatCount(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** Such as `mocked by flags`. A flow does not record which of several plugins answered it. */
export function formatEdits({ mocked, editedBy }: Pick<Row, 'mocked' | 'editedBy'>): string {
  const plugins = visible(editedBy.join(', '));
  if (!mocked) return plugins && `edited by ${plugins}`;
  if (editedBy.length > 1) return `mocked, and edited by ${plugins}`;
  return plugins ? `mocked by ${plugins}` : 'mocked';
}
