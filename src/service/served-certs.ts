import { UsageError } from '../base/errors.js';
import type { AcmeOptions } from '../pki/acme/acme.js';
import { acmeDomain, contactOf, directoryUrl, LETS_ENCRYPT } from '../pki/acme/names.js';
import type { Served } from '../pki/served/served.js';
import { confdirOf } from './settings/folders.js';
import type { Settings } from './settings/settings.js';
import type { Voice } from './voice.js';

/** What `--cert` and `--acme` ask for, not yet opened. Without them, none of it is loaded. */
export async function servedFor(settings: Settings, voice: Voice): Promise<Served | undefined> {
  const acme = acmeOptionsOf(settings);
  if (!acme && settings.cert.length === 0) return undefined;
  const { Served } = await import('../pki/served/served.js');
  return new Served({ confdir: confdirOf(settings), paths: settings.cert, acme }, voice);
}

function acmeOptionsOf(settings: Settings): AcmeOptions | undefined {
  const { acme, acmeDirectory = LETS_ENCRYPT, acmeEmail, acmeAgreeTos, acmeHttpPort: port = 80 } = settings;
  if (acme.length === 0) {
    if (
      [settings.acmeDirectory, acmeEmail, settings.acmeHttpPort].every((each) => each === undefined) &&
      !acmeAgreeTos
    )
      return undefined;
    throw new UsageError('The --acme-… flags need --acme DOMAIN.');
  }
  if (!settings.reverse)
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
    listen: port === settings.port ? undefined : { host: settings.host, port },
  };
}
