// When to renew: ACME Renewal Information (RFC 9773), which acme-client lacks.
import type { X509Certificate } from 'node:crypto';
import type { Bundle } from '../served/bundle.js';
import type { Ask, ServedContext } from '../served/context.js';
import { HOUR, MINUTE } from '../served/scheduler.js';
import * as der from '../x509/der.js';
import { fieldsOf, findExtension } from '../x509/fields.js';
import { dataOf, memberOf, problemIn, textAt, waitOf } from './answers.js';

const AUTHORITY_KEY_ID = '2.5.29.35';
export const USUAL_POLL = 6 * HOUR;

export interface Plan {
  readonly renewAt: number;
  /** The CA's window, as `start/end`, if `renewAt` was drawn from one. */
  readonly window?: string;
  readonly explanation?: string;
}

/** Section 4.1. A certificate with no key identifier has none. */
export function renewalId(certificate: X509Certificate): string | undefined {
  const { serial, extensions } = fieldsOf(certificate);
  const keyId = der
    .items(findExtension(extensions, AUTHORITY_KEY_ID))
    .find((each) => der.hasContextTag(each, 0));
  return keyId && `${der.content(keyId).toString('base64url')}.${serial.toString('base64url')}`;
}

export function ownPlan({ notBefore, notAfter }: Bundle): Plan {
  return { renewAt: Math.round(notBefore + ((notAfter - notBefore) * 2) / 3) };
}

/** Where the CA gives renewal information, if it does. */
export async function renewalEndpoint(directory: string, ask: Ask): Promise<string | undefined> {
  const answer = await ask('GET', directory);
  if (answer.status >= 400 && answer.status !== 404) throw problemIn(answer);
  const data = dataOf(answer);
  if (!textAt(data, 'newOrder'))
    throw new Error(`${directory} is not an ACME directory; check --acme-directory`);
  return textAt(data, 'renewalInfo');
}

/** Gives the plan to follow from now on, and how long to wait before asking again. */
export async function askForPlan(
  directory: string,
  bundle: Bundle,
  earlier: Plan,
  { ask, scheduler }: Pick<ServedContext, 'ask' | 'scheduler'>,
): Promise<{ plan: Plan; wait: number }> {
  const id = renewalId(bundle.leaf);
  const endpoint = id && (await renewalEndpoint(directory, ask));
  if (!endpoint) return { plan: ownPlan(bundle), wait: 24 * HOUR };
  const answer = await ask('GET', `${endpoint.replace(/\/$/, '')}/${id}`);
  if (answer.status !== 200) throw problemIn(answer);
  const wait = waitOf(answer.headers['retry-after'], scheduler.now()) ?? USUAL_POLL;
  return {
    plan: planFrom(dataOf(answer), bundle, earlier),
    wait: Math.min(Math.max(wait, MINUTE), 24 * HOUR),
  };
}

function planFrom(info: unknown, bundle: Bundle, earlier: Plan): Plan {
  const edge = (name: string): number => Date.parse(textAt(memberOf(info, 'suggestedWindow'), name) ?? '');
  const [start, end] = [edge('start'), edge('end')];
  if (!(start < end)) throw new Error('the window that the CA suggests is not valid');
  if (start >= bundle.notAfter) return ownPlan(bundle);
  const window = [start, end].map((time) => new Date(time).toISOString()).join('/');
  const drawn = Math.floor(start + Math.random() * (Math.min(end, bundle.notAfter) - start));
  // Drawing again at each poll would favour the start of the window.
  const renewAt = window === earlier.window ? earlier.renewAt : drawn;
  return { renewAt, window, explanation: textAt(info, 'explanationURL') };
}
