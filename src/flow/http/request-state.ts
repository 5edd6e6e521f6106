import type { Transfer } from '../../body/transfer/transfer.js';
import type { Field } from '../../head/headers.js';
import { type Origin, sameOrigin } from '../../head/url.js';

/** All that a plugin can change about a request, at one moment. */
export interface RequestState {
  readonly method: string;
  readonly origin: Origin;
  readonly target: string;
  readonly fields: readonly Field[];
  readonly transfer: Transfer;
}

/** The fields that `body.set` rewrites. They go with the body that they describe. */
const ABOUT_BODY = /^(?:content-(?:length|encoding|type|md5)|(?:\w+-)?digest|transfer-encoding|trailer)$/;

export function sameHead(a: RequestState, b: RequestState): boolean {
  return (
    a.fields === b.fields && a.target === b.target && a.method === b.method && sameOrigin(a.origin, b.origin)
  );
}

export function sameState(a: RequestState, b: RequestState): boolean {
  return a.transfer === b.transfer && sameHead(a, b);
}

/** Takes back the edits that led from `before` to `after`, and keeps those that led on to `now`. */
export function undoEdits(before: RequestState, after: RequestState, now: RequestState): RequestState {
  if (sameState(before, after)) return now;
  const pick = <Part extends keyof RequestState>(part: Part): RequestState[Part] =>
    now[part] === after[part] ? before[part] : now[part];
  const editedSince = ({ key }: Field): boolean =>
    (now.transfer !== after.transfer && ABOUT_BODY.test(key)) || valuesOf(now, key) !== valuesOf(after, key);
  const fields = [...before.fields.filter((each) => !editedSince(each)), ...now.fields.filter(editedSince)];
  return {
    method: pick('method'),
    origin: pick('origin'),
    target: pick('target'),
    fields: now.fields === after.fields ? before.fields : fields,
    transfer: pick('transfer'),
  };
}

function valuesOf({ fields }: RequestState, key: string): string {
  return fields.flatMap((each) => (each.key === key ? `${each.value}\n` : [])).join('');
}

/** Runs `work` with the request as it was in an earlier state, if one is given. */
export function inState<T>(
  request: { readonly state: RequestState; restore(state: RequestState): void },
  state: RequestState | undefined,
  work: () => T,
): T {
  if (!state) return work();
  const now = request.state;
  request.restore(state);
  try {
    return work();
  } finally {
    request.restore(now);
  }
}
