// One order, from account to certificate (RFC 8555, section 7). Loaded only when one is due.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import acme, { type Order } from 'acme-client';
import { Bundle } from '../served/bundle.js';
import type { Ask, ServedContext } from '../served/context.js';
import { backoff, MINUTE } from '../served/scheduler.js';
import { certificateBlocks, formatPem } from '../x509/pem.js';
import { dataOf, Problem, problemIn, waitOf } from './answers.js';
import type { Placed, PlacedOrder } from './placed-order.js';
import { renewalEndpoint } from './renewal-info.js';

const PATIENCE = 5 * MINUTE;
const LONGEST_COMMON_NAME = 64;

interface Account {
  readonly directory: string;
  readonly key: string | Buffer;
  readonly contact?: string;
  /** Where the answers to challenges are put, by path. */
  readonly answers: Map<string, string>;
}

/**
 * acme-client sends through one axios for the whole process, which reads proxy variables and retries
 * on timers of its own. This takes the place of the one method that calls it, for one client only.
 */
class Client extends acme.Client {
  declare readonly http: {
    request(url: string, method: string, options?: { data?: object }): Promise<object>;
  };

  /** What the last answer said about when to ask again. */
  retryAfter: string | undefined;

  constructor({ directory, key }: Account, ask: Ask) {
    super({ directoryUrl: directory, accountKey: key });
    this.http.request = async (url, method, { data } = {}) => {
      const content = data && { body: Buffer.from(JSON.stringify(data)), type: 'application/jose+json' };
      const answer = await ask(method.toUpperCase(), url, content);
      this.retryAfter = answer.headers['retry-after'];
      // The library itself tries again with a new nonce.
      if (answer.status >= 300 && problemIn(answer).kind !== 'badNonce') throw problemIn(answer);
      return { ...answer, data: dataOf(answer) };
    };
  }

  /** The library sends a known account its whole registration again, and CAs refuse an update that changes nothing. */
  override updateAccount({ contact }: { contact?: string[] } = {}): ReturnType<acme.Client['updateAccount']> {
    return super.updateAccount(contact ? { contact } : {});
  }
}

/** `replaces` is the renewal identifier of the certificate that we have, if any. */
export async function obtain(
  account: Account,
  { domain, kept }: { domain: string; kept: PlacedOrder },
  replaces: string | undefined,
  around: ServedContext,
): Promise<Bundle> {
  const knowsRenewals = await renewalEndpoint(account.directory, around.ask);
  const client = new Client(account, around.ask);
  const { contact } = account;
  await client.createAccount({ termsOfServiceAgreed: true, contact: contact ? [contact] : undefined });
  const resumed = await resume(client, kept.placed);
  const order = resumed?.order ?? (await place(client, domain, knowsRenewals && replaces));
  // The key is RSA, which the oldest devices know.
  const key = resumed?.key ?? String(await acme.crypto.createPrivateRsaKey());
  await kept.keep({ url: order.url, key });
  if (order.status === 'pending') await prove(client, order, account.answers, around);
  if (order.status === 'pending' || order.status === 'ready') {
    const commonName = domain.length <= LONGEST_COMMON_NAME ? domain : undefined;
    const [, request] = await acme.crypto.createCsr({ commonName, altNames: [domain] }, key);
    await client.finalizeOrder(order, request);
  }
  const chain = await client.getCertificate(await reach('valid', client, order, around));
  const certificates = certificateBlocks(chain).map((block) => new X509Certificate(formatPem(block)));
  if (certificates.length === 0) throw new Error('the CA sent no certificate');
  kept.forget();
  const bundle = new Bundle(certificates, createPrivateKey(key));
  if (!bundle.fit(domain)) throw new Error(`the CA sent a certificate for ${bundle.title}`);
  if (bundle.notAfter < around.scheduler.now())
    throw new Error("the CA sent a certificate that has expired, by this machine's clock");
  return bundle;
}

/** Nothing, if the CA has given the order up or no longer knows it. */
async function resume(
  client: Client,
  placed: Placed | undefined,
): Promise<{ order: Order; key: string } | undefined> {
  if (!placed) return undefined;
  try {
    const order = await client.getOrder({
      url: placed.url,
      status: 'pending',
      identifiers: [],
      authorizations: [],
      finalize: '',
    });
    return order.status === 'invalid' ? undefined : { order, key: placed.key };
  } catch (error) {
    if (error instanceof Problem && !error.isPassing) return undefined;
    throw error;
  }
}

async function place(client: Client, domain: string, replaces: string | undefined): Promise<Order> {
  const wanted = { identifiers: [{ type: 'dns', value: domain }], ...(replaces && { replaces }) };
  try {
    return await client.createOrder(wanted);
  } catch (error) {
    // CAs refuse `replaces` with several kinds of problem, and not only with alreadyReplaced.
    if (replaces && error instanceof Problem && !error.isPassing)
      return await place(client, domain, undefined);
    throw error;
  }
}

async function prove(
  client: Client,
  order: Order,
  answers: Account['answers'],
  around: ServedContext,
): Promise<void> {
  const paths: string[] = [];
  try {
    for (const { status, challenges } of await client.getAuthorizations(order)) {
      if (status !== 'pending') continue;
      const challenge = challenges.find(({ type }) => type === 'http-01');
      if (!challenge) throw new Error('the CA offers no HTTP-01 challenge');
      const path = `/.well-known/acme-challenge/${challenge.token}`;
      paths.push(path);
      answers.set(path, await client.getChallengeKeyAuthorization(challenge));
      if (challenge.status === 'pending') await client.completeChallenge(challenge);
    }
    await reach('ready', client, order, around);
  } finally {
    for (const path of paths) answers.delete(path);
  }
}

async function reach(
  status: Order['status'],
  client: Client,
  placed: Order,
  { scheduler, signal }: ServedContext,
): Promise<Order> {
  const deadline = scheduler.now() + PATIENCE;
  for (let polls = 0; scheduler.now() < deadline; polls++) {
    const asked = waitOf(client.retryAfter, scheduler.now()) ?? 0;
    // Other domains wait their turn behind this one, so a long wait is taken between two attempts.
    if (asked > PATIENCE) throw new Problem({}, 'the CA is still working on the order', client.retryAfter);
    await scheduler.until(scheduler.now() + Math.max(asked, polls && backoff(polls, 250, 5000)), signal);
    const order = await client.getOrder(placed);
    if (order.status === status) return order;
    if (order.status === 'invalid') {
      // The reason is with the challenge that failed, if one did.
      const challenges = (await client.getAuthorizations(order)).flatMap((each) => each.challenges);
      throw new Problem(
        challenges.find(({ error }) => error)?.error ?? order.error,
        'the CA gave up the order',
      );
    }
  }
  throw new Error('the CA did not finish the order in five minutes');
}
