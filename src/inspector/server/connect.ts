// What the Connect page tells, and the browser that it opens.
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../base/errors.js';
import { formatAuthority } from '../../head/authority.js';
import type { Browser } from '../../launch/browse/browser.js';
import { findBrowser } from '../../launch/browse/find.js';
import { thisMachine } from '../../launch/machine.js';
import { envLine, type ShellName, usersShell } from '../../launch/run/shells.js';
import { PAC_PATH } from '../../proxy/endpoints/pac.js';
import { exposureOf } from '../../service/exposure.js';
import type { Service } from '../../service/service.js';
import { caDirOf } from '../../service/settings/folders.js';
import { type Answer, json, Refusal, type Routes } from '../answer.js';
import type { ConnectInfo } from '../api.js';

/** A browser that cannot start, as without a display, fails within this time. */
const START_MS = 2000;

export class Connect {
  /** Set once the proxy listens. */
  addresses: { url: string; web: string | undefined } = { url: '', web: undefined };
  readonly routes: Routes<unknown> = [
    ['GET', /^\/api\/connect$/, async () => json(await this.#info())],
    ['POST', /^\/api\/connect\/browser$/, () => this.#openBrowser()],
  ];
  readonly #service: Service;
  readonly #browsers = new Set<Browser>();

  constructor(service: Service) {
    this.#service = service;
  }

  /** Their proxy is about to go. */
  async close(): Promise<void> {
    await Promise.allSettled([...this.#browsers].map((browser) => browser.close()));
  }

  async #info(): Promise<ConnectInfo> {
    const { settings } = this.#service.project;
    const port = Number(new URL(this.addresses.url).port || 80);
    const hosts = (await exposureOf(settings))?.hosts ?? [];
    const line = (shell: ShellName): string => envLine(shell, port, settings.confdir);
    return {
      browser: browserName(),
      shell: usersShell(process.env, process.platform),
      env: { bash: line('bash'), fish: line('fish'), powershell: line('powershell') },
      pac: this.addresses.url + PAC_PATH,
      network: hosts.map((host) => ({
        host,
        port,
        pac: `http://${formatAuthority({ host, port })}${PAC_PATH}`,
      })),
      needsPassword: settings.proxyauth !== undefined,
      reverse: settings.reverse !== undefined,
    };
  }

  /** Nothing of the request goes into the command. */
  async #openBrowser(): Promise<Answer> {
    const [{ Browser }, { identify }, { openThrough, START_PAGE }] = await Promise.all([
      import('../../launch/browse/browser.js'),
      import('../../launch/browse/identify.js'),
      import('../../launch/browse/open.js'),
    ]);
    try {
      const machine = thisMachine();
      const program = findBrowser(machine, undefined);
      const visit = {
        kind: await identify(program, machine.platform),
        page: START_PAGE,
        args: [],
        stdout: process.stderr.fd,
      };
      const browser = new Browser(machine, program);
      this.#browsers.add(browser);
      const browsed = { ...this.addresses, caDir: caDirOf(this.#service.project.settings) };
      const closed = openThrough(browser, browsed, visit).finally(
        () => this.#browsers.delete(browser) && browser.close(),
      );
      await Promise.race([closed, sleep(START_MS)]);
      return json({});
    } catch (error) {
      throw new Refusal(409, messageOf(error));
    }
  }
}

function browserName(): string | null {
  try {
    return basename(findBrowser(thisMachine(), undefined)).replace(/\.exe$/i, '');
  } catch {
    return null;
  }
}
