import type { ProxyFlags } from '../cli/flags/flags.js';
import type { Terminal } from '../cli/terminal/terminal.js';
import { UsageError } from '../cli/usage-error.js';
import type { AcmeOptions } from '../pki/acme/acme.js';
import { acmeDomain, contactOf, directoryUrl, LETS_ENCRYPT } from '../pki/acme/names.js';
import type { Served } from '../pki/served/served.js';
import { confdirOf } from './settings/folders.js';

/** What `--cert` and `--acme` ask for, not yet opened. Without them, none of it is loaded. */
export async function servedFor(flags: ProxyFlags, terminal: Terminal): Promise<Served | undefined> {
  const acme = acmeOptionsOf(flags);
  if (!acme && !flags.cert) return undefined;
  const { Served } = await import('../pki/served/served.js');
  return new Served({ confdir: confdirOf(flags.confdir), paths: flags.cert ?? [], acme }, terminal);
}

function acmeOptionsOf(flags: ProxyFlags): AcmeOptions | undefined {
  const { acme, acmeDirectory = LETS_ENCRYPT, acmeEmail, acmeAgreeTos, acmeHttpPort: port = 80 } = flags;
  if (!acme) {
    if (
      [flags.acmeDirectory, acmeEmail, acmeAgreeTos, flags.acmeHttpPort].every((each) => each === undefined)
    )
      return undefined;
    throw new UsageError('The --acme-… flags need --acme DOMAIN.');
  }
  if (!flags.reverse)
    throw new UsageError('--acme needs --reverse URL, the origin that the domain stands for.');
  if (!acmeAgreeTos)
    throw new UsageError(
      `--acme needs --acme-agree-tos, to accept the terms of service of the CA at ${acmeDirectory}.`,
    );
  if (port === 0)
    throw new UsageError('--acme-http-port cannot be 0: port 80 of the domain must lead to it.');
  return {
    domains: acme.map(acmeDomain),
    directory: directoryUrl(acmeDirectory),
    contact: acmeEmail && contactOf(acmeEmail),
    listen: port === flags.listenPort ? undefined : { host: flags.listenHost, port },
  };
}
