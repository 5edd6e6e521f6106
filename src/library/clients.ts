// The ways for a test to send traffic through its proxy.
import { readFileSync } from 'node:fs';
import { createSecureContext, rootCertificates } from 'node:tls';
import type { ProxyAgent } from 'undici';
import { applied, changesFor, type Target, temporaryFolder, undoing } from '../launch/run/environment.js';

/** @internal */
export class Clients {
  readonly #proxy: Target;
  #agent: Promise<ProxyAgent> | undefined;
  #files: ReturnType<typeof temporaryFolder> | undefined;
  #env: Record<string, string> | undefined;

  constructor(proxy: Target) {
    this.#proxy = proxy;
  }

  /** What is to be unset is empty instead, so that it also wins where this is spread over `process.env`. */
  get env(): Record<string, string> {
    if (this.#env) return this.#env;
    this.#files ??= temporaryFolder();
    const own = applied(process.env, undoing(process.env));
    const changes = Object.entries(changesFor(own, this.#proxy, this.#files.folder));
    this.#env = applied(own, Object.fromEntries(changes.map(([name, value]) => [name, value ?? ''])));
    return this.#env;
  }

  /** The global `fetch`, so that its `Request`, `FormData` and `Response` are the ones that the test has. */
  readonly fetch: typeof fetch = async (input, init) => {
    this.#agent ??= agentFor(this.#proxy);
    return await fetch(input, Object.assign({}, init, { dispatcher: await this.#agent }));
  };

  async close(): Promise<void> {
    this.#files?.remove();
    await (await this.#agent)?.destroy();
  }
}

async function agentFor({ url, caPath, proxyauth }: Target): Promise<ProxyAgent> {
  // This loads Node's own undici, whose place as the global dispatcher the package would take otherwise.
  void globalThis.Response;
  const { ProxyAgent } = await import('undici');
  const secureContext = createSecureContext({ ca: [readFileSync(caPath), ...rootCertificates] });
  const token = proxyauth && `Basic ${Buffer.from(proxyauth).toString('base64')}`;
  return new ProxyAgent({ uri: url, token, requestTls: { secureContext } });
}
