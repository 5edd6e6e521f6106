// An agent's edits to a recorded request, whose hidden values it never gets to see.
import { SetupError } from '../../base/errors.js';
import { mergePatch, treeOf } from '../../rules/body/merge-patch.js';
import { applyEdits } from '../../rules/body/splice.js';
import { checkRequestHeaders, refuse } from './guards.js';

export interface Edits {
  readonly method?: string;
  /** A whole URL, or a path on the same origin. */
  readonly url?: string;
  /** `null` removes one. */
  readonly headers?: Readonly<Record<string, string | null>>;
  readonly body?: string;
  readonly patchJson?: Readonly<Record<string, unknown>>;
}

interface Draft {
  method: string;
  url: string;
  headers: [name: string, value: string][];
  body: { encoding: 'text' | 'base64'; content: string } | null;
}

/** @throws a SetupError */
export function edited(draft: Draft, edits: Edits, keepSecrets: boolean): Draft {
  const { method = draft.method, headers = {} } = edits;
  const url = edits.url === undefined ? draft.url : urlFrom(edits.url, new URL(draft.url), keepSecrets);
  if (!keepSecrets) {
    checkRequestHeaders(Object.keys(headers), edits.body !== undefined);
    if (/^TRAC[EK]$/i.test(method)) refuse(`send ${method}`, 'it echoes the request');
    if (JSON.stringify([edits.url && url, headers, edits.body, edits.patchJson]).includes('REDACTED'))
      throw new SetupError(
        'REDACTED stands for a hidden value, and cannot be sent. What you leave out keeps its value; patchJson edits a part of the body.',
      );
  }
  const replaced = new Set(Object.keys(headers).map((name) => name.toLowerCase()));
  const kept = draft.headers.filter(([name]) => !replaced.has(name.toLowerCase()));
  const added = Object.entries(headers).flatMap(([name, value]): Draft['headers'] =>
    value === null ? [] : [[name, value]],
  );
  return { method, url, headers: [...kept, ...added], body: bodyFrom(draft.body, edits) };
}

/** A query parameter that is still `REDACTED` keeps the value that it had. */
function urlFrom(text: string, old: URL, keepSecrets: boolean): string {
  if (!URL.canParse(text, old.href)) throw new SetupError('url must be a URL, or a path.');
  const url = new URL(text, old);
  if (!keepSecrets && url.origin !== old.origin)
    refuse('resend to another origin', 'the request may hold credentials');
  const before = old.search.slice(1).split('&');
  const restored = (pair: string): string =>
    (pair.endsWith('=REDACTED') &&
      before.find((each) => each.startsWith(pair.slice(0, -'REDACTED'.length)))) ||
    pair;
  url.search = url.search.slice(1).split('&').map(restored).join('&');
  return url.href;
}

function bodyFrom(recorded: Draft['body'], { body, patchJson }: Edits): Draft['body'] {
  if (body !== undefined && patchJson) throw new SetupError('Give either body or patchJson.');
  if (body !== undefined) return { encoding: 'text', content: body };
  if (!recorded) throw new SetupError('Its body was not recorded whole. Give one as body.');
  if (!patchJson) return recorded;
  try {
    const { content } = recorded;
    const changes = mergePatch(content, treeOf(content), patchJson);
    return { encoding: 'text', content: applyEdits(content, changes) };
  } catch {
    // The parser's own message could quote the body.
    throw new SetupError('patchJson needs a request whose body is JSON.');
  }
}
