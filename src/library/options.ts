import { mustBe } from '../base/check.js';
import { describe } from '../base/describe.js';
import { SetupError } from '../base/errors.js';
import type { Limits } from '../base/limits.js';
import { Mistake } from '../base/mistake.js';
import type { FlowError } from '../flow/types.js';
import type { Plugin } from '../plugins/plugin.js';
import { checkLayer, KEYS, type Layer, type LibraryKey, settingOf } from '../service/settings/settings.js';

export interface ProxyOptions extends Pick<Layer, Exclude<LibraryKey, 'save' | 'limits'>> {
  /** Run in this order on the way to the origin, and in reverse on the way back. */
  plugins?: readonly Plugin[];
  /** Records every flow in this capture file, or adds to it. `close()` finishes the file. */
  save?: string;
  /** Keeps the latest flows in memory, for `proxy.flows` and `proxy.waitFor`. */
  record?: boolean;
  limits?: Partial<Limits>;
  /** Gets the errors that have no flow to fail, such as a throw in `onFlowEnd`. Nothing is printed. */
  onError?(error: FlowError): void;
}

const NAMES: readonly string[] = [
  ...KEYS.filter((key) => settingOf(key).library),
  'plugins',
  'record',
  'onError',
];

/**
 * @internal Gives the settings among the options. Callers may be plain JavaScript, where `sslInsecure: 'false'`
 * or an empty `host` would open things up.
 */
export function checkOptions(options: ProxyOptions): Layer {
  if (typeof options !== 'object' || options === null || Array.isArray(options))
    throw new SetupError(
      `startProxy takes an object such as { port: 0, plugins }, not ${describe(options)}.`,
    );
  const stray = Object.keys(options).find((name) => !NAMES.includes(name));
  if (stray) throw new SetupError(`There is no option ${stray}. The options are ${NAMES.join(', ')}.`);
  const { plugins = [], onError = () => {}, record = false, ...settings } = options;
  if (!Array.isArray(plugins))
    throw new Mistake(['plugins'], mustBe('an array of plugins').error({ input: plugins }));
  if (typeof onError !== 'function')
    throw new Mistake(['onError'], mustBe('a function').error({ input: onError }));
  if (typeof record !== 'boolean')
    throw new Mistake(['record'], mustBe('true or false').error({ input: record }));
  return checkLayer({
    ...settings,
    ignoreHosts: patterns(settings.ignoreHosts),
    allowHosts: patterns(settings.allowHosts),
  });
}

/** Code may give an empty pattern for every host. In a flag or a file, that would be a slip. */
function patterns(given: unknown): unknown {
  return Array.isArray(given) ? given.map((pattern) => (pattern === '' ? /(?:)/ : pattern)) : given;
}
