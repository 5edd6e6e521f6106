// One order, from account to certificate (RFC 8555, section 7). Loaded only when one is due.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import acme, { type Order } from 'acme-client';
import { Bundle } from '../served/bundle.js';
import type { Ask, ServedContext } from '../served/context.js';
import { backoff } from '../served/scheduler.js';
import { certificateBlocks, formatPem } from '../x509/pem.js';
import { dataOf, Problem, problemIn } from './answers.js';
import { renewalEndpoint } from './renewal-info.js';

/** About five minutes. */
const MAX_POLLS = 65;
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

  constructor({ directory, key }: Account, ask: Ask) {
    super({ directoryUrl: directory, accountKey: key });
    this.http.request = async (url, method, { data } = {}) => {
      const content = data && { body: Buffer.from(JSON.stringify(data)), type: 'application/jose+json' };
      const answer = await ask(method.toUpperCase(), url, content);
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
  domain: string,
  replaces: string | undefined,
  around: ServedContext,
): Promise<Bundle> {
  const knowsRenewals = await renewalEndpoint(account.directory, around.ask);
  const client = new Client(account, around.ask);
  const { contact } = account;
  await client.createAccount({ termsOfServiceAgreed: true, contact: contact ? [contact] : undefined });
  const order = await place(client, domain, knowsRenewals && replaces);
  await prove(client, order, account.answers, around);
  // The key is RSA, which the oldest devices know.
  const commonName = domain.length <= LONGEST_COMMON_NAME ? domain : undefined;
  const [key, request] = await acme.crypto.createCsr({ commonName, altNames: [domain] });
  await client.finalizeOrder(order, request);
  const chain = await client.getCertificate(await reach('valid', client, order, around));
  const certificates = certificateBlocks(chain).map((block) => new X509Certificate(formatPem(block)));
  const bundle = new Bundle(certificates, createPrivateKey(key));
  if (!bundle.fit(domain)) throw new Error(`the CA sent a certificate for ${bundle.title}`);
  if (bundle.notAfter < around.scheduler.now())
    throw new Error("the CA sent a certificate that has expired, by this machine's clock");
  return bundle;
}

async function place(client: Client, domain: string, replaces: string | undefined): Promise<Order> {
  const wanted = { identifiers: [{ type: 'dns', value: domain }], ...(replaces && { replaces }) };
  try {
    return await client.createOrder(wanted);
  } catch (error) {
    // CAs refuse `replaces` with several kinds of problem, and not only with alreadyReplaced.
    if (replaces && error instanceof Problem && error.kind !== 'rateLimited')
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
  for (let polls = 1; polls <= MAX_POLLS; polls++) {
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
    await scheduler.until(scheduler.now() + backoff(polls, 250, 5000), signal);
  }
  throw new Error('the CA did not finish the order in five minutes');
}
