// The library's way in. Its declarations must name no Node type, so that a project without @types/node compiles.

import { checkIsJson } from '../base/check.js';
import { SetupError } from '../base/errors.js';
import { stringify } from '../base/json.js';
import { Mistake } from '../base/mistake.js';
import type { Extras } from '../service/assemble/proxy.js';
import { listRules } from '../service/listed-rules.js';
import { Project } from '../service/project/project.js';
import { NoSuchRule } from '../service/project/refusals.js';
import { Service } from '../service/service.js';
import { checkOptions, type ProxyOptions } from './options.js';
import type { Rules, RunningProxy } from './proxy.js';

/**
 * Starts a proxy in this process. It prints nothing.
 * @throws if an option is wrong, the port is taken or a plugin's `onStart` throws.
 * @example
 * const proxy = await startProxy({ port: 0, confdir, plugins });
 * // … send requests through proxy.url, trusting proxy.caPath …
 * await proxy.close();
 */
export async function startProxy(options: ProxyOptions = {}): Promise<RunningProxy> {
  return await runService(serviceFor(options));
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
export async function runService(service: Service, extras?: Partial<Extras>): Promise<RunningProxy> {
  try {
    await service.open();
    const { url, caPath } = await service.listen(extras);
    let closing: Promise<void> | undefined;
    return { url, caPath, rules: rulesOf(service.project), close: () => (closing ??= service.stop()) };
  } catch (error) {
    await service.stop();
    throw error;
  }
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
