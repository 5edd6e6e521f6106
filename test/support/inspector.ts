import { expect, onTestFinished } from 'vitest';
import { openChromium } from './chromium.js';
import { startCli } from './cli.js';

/** Would run, or at least make an element, if the page ever took captured text for markup. */
export const MARKUP = '<img/id=injected/src=x/onerror=alert(1)>';

/** Starts the proxy with its inspector. Gives the Child of `startCli`, with the inspector's address as `web`. */
export async function startInspected(args = []) {
  const cli = await startCli(['--web-port', '0', '--json', ...args]);
  return Object.assign(cli, { web: (await cli.object({ type: 'listening' })).web });
}

/**
 * Opens the inspector. The test fails if the page throws, breaks its content security policy, opens an
 * alert, or logs an error other than those that `expected` matches.
 */
export async function openInspector(context, web, { expected = /^$/, ...options } = {}) {
  const page = await openChromium(context, options);
  const problems = [];
  page.on(
    'console',
    (line) => line.type() === 'error' && !expected.test(line.text()) && problems.push(line.text()),
  );
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('dialog', (dialog) => problems.push(`alert: ${dialog.message()}`));
  onTestFinished(() => expect(problems).toEqual([]));
  await page.goto(web);
  const rows = page.getByRole('listbox', { name: 'Flows' }).getByRole('option');
  return {
    page,
    rows,
    row: (text) => rows.filter({ hasText: text }),
    button: (name) => page.getByRole('button', { name, exact: true }),
    detail: page.getByRole('region', { name: 'Flow', exact: true }),
    tab: (name) => page.getByRole('tab', { name }).click(),
  };
}

/** `expect` for something that the page is about to show. */
export function soon(read) {
  return expect.poll(read, { timeout: 15_000, interval: 25 });
}

export function textOf(locator) {
  return soon(async () => (await locator.allTextContents()).join('\n'));
}

/** Gives a function that asks a route under `/api`, and gives its JSON. */
export function apiOf(web) {
  const { origin, searchParams } = new URL(web);
  const headers = { Authorization: `Bearer ${searchParams.get('token')}` };
  return async (path, method = 'GET', body = undefined) =>
    await (
      await fetch(`${origin}/api${path}`, { method, headers, body: body && JSON.stringify(body) })
    ).json();
}
