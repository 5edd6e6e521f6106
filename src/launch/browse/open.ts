import { openCa } from '../../pki/ca/ca.js';
import type { Browser } from './browser.js';
import type { Kind } from './identify.js';

/** The running midwire that a browser is set up for. */
export interface Browsed {
  readonly url: string;
  readonly caDir: string;
  /** The inspector's address. */
  readonly web: string | undefined;
}

export const START_PAGE = `data:text/html,${encodeURIComponent(
  '<title>midwire</title><p style="font:1.2rem system-ui;margin:20vh 2rem;text-align:center">' +
    'What you open in this browser goes through midwire. Close it to stop.',
)}`;

interface Visit {
  readonly kind: Kind;
  /** Without one, the inspector opens. */
  readonly page: string | undefined;
  readonly args: readonly string[];
  readonly stdout: number;
}

/** Resolves when the browser has closed, and rejects if it failed. */
export async function openThrough(
  browser: Browser,
  { url, caDir, web }: Browsed,
  visit: Visit,
): Promise<void> {
  const { kind, page, args, stdout } = visit;
  const { certificate } = await openCa(caDir);
  const webPort = web && new URL(web).port;
  const secretPage = page === undefined ? web : undefined;
  await browser.run({
    kind,
    proxy: new URL(url),
    direct: webPort ? [`127.0.0.1:${webPort}`, `localhost:${webPort}`] : [],
    ca: certificate,
    secretPage,
    args: secretPage ? args : [...args, page ?? START_PAGE],
    stdout,
  });
}
