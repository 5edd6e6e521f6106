// The library's way in. Its declarations must name no Node type, so that a project without @types/node compiles.

import { checkIsJson } from '../base/check.js';
import { describe } from '../base/describe.js';
import { SetupError } from '../base/errors.js';
import { stringify } from '../base/json.js';
import { Mistake } from '../base/mistake.js';
import { MAX_TIMEOUT } from '../base/units.js';
import type { Extras } from '../service/assemble/proxy.js';
import { listRules } from '../service/listed-rules.js';
import { Project } from '../service/project/project.js';
import { NoSuchRule } from '../service/project/refusals.js';
import { Service } from '../service/service.js';
import { Viewer } from '../views/viewer.js';
import { Clients } from './clients.js';
import { FlowLog } from './flow-log.js';
import { checkOptions, type ProxyOptions } from './options.js';
import type { Rules, RunningProxy } from './proxy.js';

/** Less than Vitest and Jest give a test, so that its message is the one that is seen. */
const WAIT_MS = 4000;

/**
 * Starts a proxy in this process. It prints nothing.
 * @throws if an option is wrong, the port is taken or a plugin's `onStart` throws.
 * @example
 * await using proxy = await startProxy({ record: true });
 * await proxy.fetch('https://shop.test/orders', { method: 'POST', body });
 * const order = await proxy.waitFor('~m POST & ~u /orders');
 */
export async function startProxy(options: ProxyOptions = {}): Promise<RunningProxy> {
  const service = serviceFor(options);
  return await runService(service, {}, options.record);
}

/** @internal */
export function serviceFor(options: ProxyOptions): Service {
  const voice = { notice() {}, warn() {} };
  const project = projectFor(options);
  return new Service(project, {
    voice,
    plugins: options.plugins,
    report: (failure) => options.onError?.(failure),
  });
}

/** @internal */
export async function runService(
  service: Service,
  extras: Partial<Extras> = {},
  record = false,
): Promise<RunningProxy> {
  const viewer = (): Promise<Viewer> =>
    service.decoding().then(({ schemas, decoder }) => new Viewer(schemas, decoder));
  const log = record ? new FlowLog(viewer) : undefined;
  try {
    await service.open();
    const observers = [...(extras.observers ?? []), ...(log ? [log] : [])];
    const { url, caPath } = await service.listen({ ...extras, observers });
    const clients = new Clients({ url, caPath, proxyauth: service.project.settings.proxyauth });
    let closing: Promise<void> | undefined;
    const close = (): Promise<void> =>
      (closing ??= service.stop().finally(() => Promise.all([log?.close(), clients.close()])));
    const proxy = {
      ...{
        url,
        caPath,
        rules: rulesOf(service.project),
        fetch: clients.fetch,
        close,
        [Symbol.asyncDispose]: close,
      },
      ...questionsTo(log),
      get env() {
        return clients.env;
      },
    };
    // Reading it writes files, which a spread or a log line should not.
    return Object.defineProperty(proxy, 'env', { enumerable: false });
  } catch (error) {
    await service.stop();
    throw error;
  }
}

function questionsTo(log: FlowLog | undefined): Pick<RunningProxy, 'flows' | 'waitFor'> {
  const recorded = (filter: unknown): FlowLog => {
    if (!log) throw new SetupError('This proxy keeps no flows. Start it with record: true.');
    if (typeof filter === 'string') return log;
    throw new TypeError(`A filter is a string, such as '~u /orders', not ${describe(filter)}.`);
  };
  return {
    flows: async (filter = '~all') => await recorded(filter).list(filter),
    async waitFor(filter, { timeout = WAIT_MS, after = 0 } = {}) {
      if (!(timeout >= 0))
        throw new TypeError(`timeout is a number of milliseconds, not ${describe(timeout)}.`);
      return await recorded(filter).waitFor(filter, Math.min(timeout, MAX_TIMEOUT), after);
    },
  };
}

function projectFor(options: ProxyOptions): Project {
  try {
    const { rules, ...given } = checkOptions(options);
    checkIsJson(rules, ['rules']);
    return new Project({
      given,
      defaults: { port: 0, save: false, web: false },
      text: rules && stringify({ rules }),
    });
  } catch (error) {
    throw error instanceof Mistake ? new SetupError(`The option ${error.message}`) : error;
  }
}

function rulesOf(project: Project): Rules {
  const remove = (id: number): Promise<void> =>
    project.removeRule(id).catch((error: unknown) => {
      if (!(error instanceof NoSuchRule)) throw error;
    });
  return {
    async add(rule) {
      const id = await project.addRule(rule, { byRoute: false });
      return { id, remove: () => remove(id) };
    },
    list: () => listRules(project),
    remove,
  };
}
