// A redacted recording stands for any request that has something in the places where its secrets were.

const MARK = /REDACTED(?:-\d+)?\**/;
/** What a secret cannot hold, since it would end the value that it is in. */
export const ENDS = { url: /[&?]/, form: /&/, json: /(?<!\\)(?:\\\\)*"/, text: undefined };

export function hasHidden(text: string): boolean {
  return text.includes('REDACTED');
}

/** It takes the first place where each fixed piece fits, so no text makes it slow. */
export function fits(recorded: string, live: string, end?: RegExp): boolean {
  const [first = '', ...pieces] = recorded.split(MARK);
  if (pieces.length === 0 || !live.startsWith(first)) return recorded === live;
  let at = first.length;
  return pieces.every((piece, index) => {
    const start = index < pieces.length - 1 ? live.indexOf(piece, at) : live.length - piece.length;
    if (start < at || !live.startsWith(piece, start) || end?.test(live.slice(at, start))) return false;
    at = start + piece.length;
    return true;
  });
}

/** The same for what `looseBody` gives. There a string starts with `s`, and a hidden one may have been a number. */
export function fitsBody(recorded: string, live: string, type = ''): boolean {
  if (/json/i.test(type)) return fits(recorded.replaceAll('"sREDACTED', '"REDACTED'), live, ENDS.json);
  return fits(recorded, live, /urlencoded/i.test(type) ? ENDS.form : ENDS.text);
}
