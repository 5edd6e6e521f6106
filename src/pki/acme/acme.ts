import { join } from 'node:path';
import type { Address } from '../../flow/types.js';
import type { Bundle } from '../served/bundle.js';
import type { ServedContext, Voice } from '../served/context.js';
import { Challenges } from './challenges.js';
import { PlacedOrder } from './placed-order.js';
import { Renewer } from './renewer.js';
import { accountKey, folderFor } from './store.js';

export interface AcmeOptions {
  readonly domains: readonly string[];
  readonly directory: string;
  /** A `mailto:` URL. */
  readonly contact?: string;
  /** Where to answer challenges. Missing if they come to the proxy's own port. */
  readonly listen?: Address;
}

/** The certificates from one CA. Each domain has its own, so that one that fails holds up no other. */
export class Acme {
  readonly challenges = new Challenges();
  readonly #options: AcmeOptions;
  readonly #folder: string;
  #key: string | Buffer = '';
  #renewers: Renewer[] = [];
  #orders: Promise<unknown> = Promise.resolve();

  constructor(options: AcmeOptions, confdir: string) {
    this.#options = options;
    this.#folder = folderFor(confdir, options.directory);
  }

  get bundles(): Bundle[] {
    return this.#renewers.flatMap(({ bundle }) => bundle ?? []);
  }

  async open(voice: Voice): Promise<void> {
    const { domains, directory, listen } = this.#options;
    if (listen) await this.challenges.listen(listen);
    this.#key = await accountKey(this.#folder);
    this.#renewers = [...new Set(domains)].map((domain) => {
      const kept = new PlacedOrder(join(this.#folder, `${domain}.order`));
      const renewer = new Renewer(
        {
          domain,
          directory,
          file: join(this.#folder, `${domain}.pem`),
          obtain: (replaces, around) => this.#obtain({ domain, kept }, replaces, around),
        },
        voice,
      );
      if (!renewer.bundle)
        voice.warn(
          `Asking ${directory} for a certificate for ${domain}. Until it arrives, clients get one from midwire's own CA.`,
        );
      return renewer;
    });
  }

  start(around: ServedContext, onIssued: () => Promise<void>): void {
    for (const renewer of this.#renewers)
      void around.scheduler.repeat(() => renewer.step(around, onIssued), around.signal);
  }

  /** One at a time, so that two first orders do not both register the account. */
  #obtain(
    wanted: { domain: string; kept: PlacedOrder },
    replaces: string | undefined,
    around: ServedContext,
  ): Promise<Bundle> {
    const account = { ...this.#options, key: this.#key, answers: this.challenges.answers };
    const order = this.#orders.then(async () => {
      const { obtain } = await import('./order.js');
      return await obtain(account, wanted, replaces, around);
    });
    this.#orders = order.catch(() => {});
    return order;
  }
}
