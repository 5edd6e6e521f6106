import type { Response } from '../flow/http/response.js';

/** One request that was sent elsewhere, and the rule that did so. */
interface Mapping {
  readonly asked: string;
  readonly sent: string;
  map(url: string): string;
}

/** A redirect to the target's own address would take the client off the site, and out of the rule. */
export function pointBack({ headers }: Response, mapping: Mapping): void {
  // Both are worked out before either is set, since the rule's regex may put this off until later.
  const values = ['Location', 'Content-Location'].map(
    (name) => [name, onSite(headers.get(name), mapping)] as const,
  );
  for (const [name, value] of values) if (value !== undefined) headers.set(name, value);
}

function onSite(value: string | undefined, { asked, sent, map }: Mapping): string | undefined {
  if (value === undefined || ![sent, asked].every((base) => URL.canParse(value, base))) return undefined;
  const [meant, seen] = [new URL(value, sent), new URL(value, asked)];
  const staysOnSite = seen.origin === new URL(asked).origin;
  if (meant.origin !== new URL(sent).origin || (staysOnSite && isSame(map(seen.href), meant)))
    return undefined;
  const moved = new URL(asked).origin + meant.href.slice(meant.origin.length);
  const back = [...reversals(asked, sent, meant.href), moved].find((each) => isSame(map(each), meant));
  return back ?? (staysOnSite ? undefined : moved);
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
