import type { Response } from '../flow/http/response.js';

/** One request that was sent elsewhere, and the rule that did so. */
interface Mapping {
  readonly asked: string;
  readonly sent: string;
  map(url: string): string;
}

/** A redirect to the target's own address would take the client off the site, and out of the rule. */
export function pointBack({ headers }: Response, { asked, sent, map }: Mapping): void {
  for (const name of ['Location', 'Content-Location']) {
    const value = headers.get(name);
    if (value === undefined || ![sent, asked].every((base) => URL.canParse(value, base))) continue;
    const [meant, seen] = [new URL(value, sent), new URL(value, asked)];
    const staysOnSite = seen.origin === new URL(asked).origin;
    if (meant.origin !== new URL(sent).origin || (staysOnSite && isSame(map(seen.href), meant))) continue;
    const onSite = new URL(asked).origin + meant.href.slice(meant.origin.length);
    const back = [...reversals(asked, sent, meant.href), onSite].find((each) => isSame(map(each), meant));
    if (back || !staysOnSite) headers.set(name, back ?? onSite);
  }
}

/** The URLs that may map to `target`, going by the ends that the asked and the sent URL share. */
function reversals(asked: string, sent: string, target: string): string[] {
  const ends = [...asked.matchAll(/(?=[/?])|$/g)].map(({ index }) => asked.slice(index));
  return ends.flatMap((end) => {
    const start = sent.slice(0, sent.length - end.length);
    return sent.endsWith(end) && target.startsWith(start)
      ? [asked.slice(0, asked.length - end.length) + target.slice(start.length)]
      : [];
  });
}

function isSame(url: string, other: URL): boolean {
  return URL.canParse(url) && new URL(url).href === other.href;
}
