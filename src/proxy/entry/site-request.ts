// For clients that take us for the site itself: those of --reverse, and those that send TLS straight to us.
import { Failure } from '../../flow/failure.js';
import { Request } from '../../flow/http/request.js';
import { type Field, field } from '../../head/headers.js';
import { hostField, type Origin } from '../../head/url.js';
import type { Context } from '../context.js';
import type { Admitted } from '../exchange/exchange.js';
import { refusal } from './password.js';

/** Checks and removes the password, and decides the origin. `site` is the name in the TLS hello, if there was one. */
export function admitToSite(context: Context, request: Request, site: Origin): Admitted | Failure {
  const { password, reverse } = context;
  const { received } = request;
  if (received.proxied) return { request };
  if (reverse && request.method === 'CONNECT')
    return new Failure('malformed-request', 'A reverse proxy opens no tunnels.');
  const credentials = received.fields.filter(
    ({ key }) => key === 'proxy-authorization' || key === 'authorization',
  );
  const ours = credentials.filter((each) => password?.isIn(each));
  if (password && ours.length === 0) return refusal('site-password', credentials.length > 0);
  const kept = received.fields.filter((each) => !ours.includes(each) && each.key !== 'proxy-authorization');
  const { fields, raw } =
    kept.length === received.fields.length ? received : { fields: kept, raw: undefined };
  if (!reverse) {
    // Host is the only word on the port, unless it merely names the one that the client reached us on.
    const { host, port } = received.origin;
    const origin = host === site.host && !context.ownsPort(port) ? received.origin : site;
    return { request: new Request({ ...received, origin, fields, raw }) };
  }
  const { origin } = reverse;
  const front = { ...received.origin, scheme: site.scheme };
  const target = reverse.targetFor(received.target);
  const http2 = received.http2 && {
    ...received.http2,
    shown: undefined,
    pseudo: pseudoFor(received.http2.pseudo, origin),
    sentHost: false,
  };
  return {
    request: new Request({
      ...received,
      origin,
      target,
      http2,
      fields: withHost(reverse.fieldsFor(fields, front), origin),
      raw: undefined,
    }),
    beforeAnswer: (response, flow) =>
      reverse.rewriteResponse(response, front) && flow.markEditedBy('--reverse'),
  };
}

function withHost(fields: Field[], origin: Origin): Field[] {
  const at = fields.findIndex(({ key }) => key === 'host');
  return fields.toSpliced(
    Math.max(at, 0),
    at < 0 ? 0 : 1,
    field(fields[at]?.name ?? 'Host', hostField(origin)),
  );
}

function pseudoFor(pseudo: readonly Field[], origin: Origin): Field[] {
  const others = pseudo.filter(({ key }) => key !== ':scheme' && key !== ':authority');
  return [...others, field(':scheme', origin.scheme), field(':authority', hostField(origin))];
}
