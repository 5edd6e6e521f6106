import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Setup } from './setup.js';

/** Services that have no switch are sent here. Chromium refuses port 1 without connecting. */
const NOWHERE = 'https://127.0.0.1:1';

const QUIET_FEATURES = [
  'AimEnabled',
  'AimServerEligibilityEnabled',
  'AutofillServerCommunication',
  'MediaRouter',
  'NetworkTimeServiceQuerying',
  'OptimizationHints',
  'PreconnectToSearch',
  'Translate',
];

const QUIET_FLAGS = [
  '--no-first-run',
  '--no-default-browser-check',
  '--disable-background-networking',
  '--disable-breakpad',
  '--disable-component-update',
  '--disable-default-apps',
  '--disable-domain-reliability',
  '--disable-search-engine-choice-screen',
  '--disable-sync',
  `--disable-features=${QUIET_FEATURES.join(',')}`,
  `--component-updater=url-source=${NOWHERE}`,
  `--gaia-url=${NOWHERE}`,
  `--gcm-checkin-url=${NOWHERE}`,
  // These keep it out of the user's keyring.
  '--password-store=basic',
  '--use-mock-keychain',
];

const QUIET_PREFERENCES = {
  alternate_error_pages: { enabled: false },
  browser: { enable_spellchecking: false },
  credentials_enable_service: false,
  net: { network_prediction_options: 2 },
  safebrowsing: { enabled: false },
  search: { suggest_enabled: false },
  signin: { allowed: false, allowed_on_next_startup: false },
  spellcheck: { dictionaries: [], dictionary: '' },
};

/** Fills the profile, and gives the arguments that use it. */
export function prepareChromium(
  { profile, proxy, direct, ca, secretPage }: Setup,
  { pinned, isRoot }: { pinned: boolean; isRoot: boolean },
): string[] {
  // The preference behind the policy CACertificates.
  const certificates = { ca_certificates: [ca.raw.toString('base64')] };
  mkdirSync(join(profile, 'Default'));
  writeFileSync(join(profile, 'Default/Preferences'), JSON.stringify({ ...QUIET_PREFERENCES, certificates }));
  const key = ca.publicKey.export({ type: 'spki', format: 'der' });
  const pin = `--ignore-certificate-errors-spki-list=${createHash('sha256').update(key).digest('base64')}`;
  return [
    `--user-data-dir=${profile}`,
    `--proxy-server=${proxy.origin}`,
    `--proxy-bypass-list=${['<-loopback>', ...direct].join(';')}`,
    // On Windows it would start itself again, and we would take the first one's exit for its end.
    '--do-not-de-elevate',
    '--edge-skip-compat-layer-relaunch',
    ...QUIET_FLAGS,
    ...(pinned ? [pin] : []),
    // It refuses to start as root otherwise.
    ...(isRoot ? ['--no-sandbox'] : []),
    ...(secretPage ? [writeRedirect(join(profile, 'open.html'), secretPage)] : []),
  ];
}

/** Gives the address of the file. */
function writeRedirect(path: string, url: string): string {
  const page = `<!doctype html><title>midwire</title><meta http-equiv="refresh" content="0;url=${url}">`;
  writeFileSync(path, page, { mode: 0o600 });
  return pathToFileURL(path).href;
}
