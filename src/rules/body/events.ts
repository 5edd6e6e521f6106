/** A `data` line of a server-sent event: what stands before its value, the value, and its line end. */
const DATA_LINE = /(?<=^|[\r\n])((?:\xef\xbb\xbf)?data(?:: ?|(?=[\r\n]|$)))([^\r\n]*)(\r\n?|\n|$)/g;

/**
 * Edits the data of one event as its reader gets it, with the lines joined. Its name, id and comments stay.
 * Gives nothing if `edit` does.
 */
export function editEventData(event: Buffer, edit: (data: Buffer) => Buffer | undefined): Buffer | undefined {
  const text = event.toString('latin1');
  const values = Array.from(text.matchAll(DATA_LINE), ([, , value]) => value);
  const edited = values.length > 0 ? edit(Buffer.from(values.join('\n'), 'latin1')) : undefined;
  if (!edited) return undefined;
  const lines = edited.toString('latin1').split(/\r\n?|\n/);
  const eol = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
  let left = values.length;
  const rewritten = text.replace(DATA_LINE, (_, name: string, _value: string, end: string) => {
    // The last data line takes any new ones.
    const own = lines.splice(0, --left === 0 ? lines.length : 1);
    return (
      own.map((line, at) => dataLine(at === 0 ? name : 'data: ', line)).join(eol) +
      (own.length > 0 ? end : '')
    );
  });
  return Buffer.from(rewritten.replace(/[\r\n]+$/, ''), 'latin1');
}

/** A reader takes one blank off the start of a value. */
function dataLine(name: string, value: string): string {
  const needsMore = name.endsWith(':') ? value.startsWith(' ') : !name.endsWith(' ') && value !== '';
  return (needsMore ? name.replace(/:?$/, ': ') : name) + value;
}
