// The library's way in. Its declarations must name no Node type, so that a project without @types/node compiles.
import { describe } from '../base/describe.js';
import { SetupError } from '../base/errors.js';
import { Failure } from '../flow/failure.js';
import { launch } from '../service/assemble/proxy.js';
import { limitsOf, type ProxyOptions } from '../service/settings/folders.js';
import type { RunningProxy } from './proxy.js';

type Rule = readonly [wanted: string, test: (value: unknown) => boolean];

const isText = (value: unknown): boolean => typeof value === 'string' && value !== '';
const isPattern = (value: unknown): boolean => typeof value === 'string' || value instanceof RegExp;
const isPort = (value: unknown): boolean =>
  Number.isInteger(value) && Number(value) >= 0 && Number(value) <= 65535;

const FLAG: Rule = ['true or false', (value) => typeof value === 'boolean'];
const TEXTS: Rule = ['an array of strings', (value) => Array.isArray(value) && value.every(isText)];
const FOLDER: Rule = ["a folder's path", isText];
const PATTERNS: Rule = [
  'an array of regular expressions',
  (value) => Array.isArray(value) && value.every(isPattern),
];

const RULES: Readonly<Record<keyof ProxyOptions, Rule>> = {
  port: ['a whole number from 0 to 65535', isPort],
  host: ['a name or an IP address', isText],
  proxyauth: ['USER:PASS', isText],
  reverse: ['a URL', isText],
  upstreamProxy: ['a URL', isText],
  upstreamBypass: TEXTS,
  autoPassthrough: FLAG,
  connectTo: TEXTS,
  sni: TEXTS,
  clientCert: TEXTS,
  tofu: FLAG,
  mirrorTls: FLAG,
  checkRevocation: FLAG,
  badCert: TEXTS,
  keyLogFile: ["a file's path", isText],
  confdir: FOLDER,
  caDir: FOLDER,
  plugins: ['an array of plugins', Array.isArray],
  upstreamCa: ["an array of files' paths", (value) => Array.isArray(value) && value.every(isText)],
  sslInsecure: FLAG,
  offline: FLAG,
  ignoreHosts: PATTERNS,
  allowHosts: PATTERNS,
  save: ["a file's path", isText],
  limits: ['an object', (value) => describe(value) === 'an object'],
  onError: ['a function', (value) => typeof value === 'function'],
};

/**
 * Starts a proxy in this process. It prints nothing.
 * @throws if an option is wrong, the port is taken or a plugin's `onStart` throws.
 * @example
 * const proxy = await startProxy({ port: 0, confdir, plugins });
 * // … send requests through proxy.url, trusting proxy.caPath …
 * await proxy.close();
 */
export async function startProxy(options: ProxyOptions = {}): Promise<RunningProxy> {
  checkOptions(options);
  return await (options.save === undefined ? launch(options, {}) : launchSaving(options, options.save));
}

async function launchSaving(options: ProxyOptions, file: string): Promise<RunningProxy> {
  const { record } = await import('../capture/store/record.js');
  const warn = (text: string): void => options.onError?.(new Failure('not-recorded', text));
  const recorder = await record({ file }, limitsOf(options), warn);
  try {
    const proxy = await launch(options, { observers: [recorder], firstId: recorder.firstId });
    let closing: Promise<void> | undefined;
    const close = (): Promise<void> => proxy.close().finally(() => recorder.close());
    return { ...proxy, close: () => (closing ??= close()) };
  } catch (error) {
    await recorder.close();
    throw error;
  }
}

/** Callers may be plain JavaScript, where `sslInsecure: 'false'` or an empty `host` would open things up. */
function checkOptions(options: ProxyOptions): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new SetupError(
      `startProxy takes an object such as { port: 0, plugins }, not ${describe(options)}.`,
    );
  }
  const rules = new Map(Object.entries(RULES));
  for (const [name, value] of Object.entries(options)) {
    const rule = rules.get(name);
    if (!rule)
      throw new SetupError(`There is no option ${name}. The options are ${[...rules.keys()].join(', ')}.`);
    const [wanted, test] = rule;
    if (value === undefined || test(value)) continue;
    const given = ['string', 'number'].includes(typeof value) ? JSON.stringify(value) : describe(value);
    throw new SetupError(`The option ${name} must be ${wanted}, not ${given}.`);
  }
}
