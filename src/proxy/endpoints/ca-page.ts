import type { X509Certificate } from 'node:crypto';
import { reply } from '../../flow/reply/reply.js';
import type { Response } from '../../flow/types.js';
import { nameOf } from '../../pki/ca/name.js';
import type { Plugin } from '../../plugins/plugin.js';

/** The type that makes phones offer to install it. */
const CA_TYPE = 'application/x-x509-ca-cert';

const STYLE = `
:root { color-scheme: light dark; --accent: #1f5fd6; --line: #8884; --card: #8881 }
body { font: 1rem/1.5 system-ui, sans-serif; max-width: 36rem; margin: 0 auto; padding: 1.5rem 1.25rem }
h1 { font-size: 1.6rem; line-height: 1.2; margin: .5rem 0 }
details, dl { border: 1px solid var(--line); border-radius: .75rem; background: var(--card); margin: .75rem 0; padding: 0 1rem }
summary { font-weight: 600; padding: .8rem 0; cursor: pointer }
ol { padding-left: 1.25rem } li { margin: .4rem 0 }
.get { display: block; padding: .7rem; border-radius: .5rem; background: var(--accent); color: #fff; font-weight: 600; text-align: center; text-decoration: none }
dt { margin-top: .8rem; font-size: .85rem; opacity: .75 } dd { margin: 0 0 .8rem; overflow-wrap: anywhere }
code { font: .85rem ui-monospace, monospace } dd code { display: inline-block; margin-right: .5em }`;

const DEVICES = [
  {
    title: 'iPhone and iPad',
    agent: /iPhone|iPad/,
    file: 'ca.cer',
    steps: [
      'Download it in Safari, and choose Allow.',
      'Install the profile under Settings → General → VPN &amp; Device Management.',
      'Switch it on under Settings → General → About → Certificate Trust Settings. <b>Until then it is not trusted.</b>',
    ],
  },
  {
    title: 'Android',
    agent: /Android/,
    file: 'ca.crt',
    steps: [
      'Search Settings for “CA certificate”, under Encryption &amp; credentials.',
      'Choose Install anyway, and pick the downloaded file.',
      'Chrome now trusts it. An app does only if its network security configuration allows user certificates.',
    ],
  },
  {
    title: 'macOS, Windows and Linux',
    agent: /^(?!.*(iPhone|iPad|Android))/,
    file: 'ca.pem',
    steps: [
      'Where midwire runs: <code>midwire ca install</code>.',
      'Another Mac: open the file in Keychain Access, and set it to Always Trust.',
      'Another Windows PC: <code>certutil -user -addstore Root ca.pem</code>.',
      'Firefox, or Chrome on Linux: search its settings for “certificates”, and import the file as an authority.',
    ],
  },
];

/** Whether this is the name that the proxy answers for itself. */
export function isCaHost(host: string): boolean {
  return /^midwire\.test\.?$/i.test(host);
}

/** Answers every request with the CA's certificate, or with the page that explains it. */
export function caPage({ certificate }: { certificate: X509Certificate }): Plugin {
  return {
    name: 'midwire.test',
    onRequest({ request }) {
      if (request.method !== 'GET' && request.method !== 'HEAD')
        return reply({ status: 405, headers: { Allow: 'GET, HEAD' }, body: 'This page can only be read.\n' });
      const [path] = request.path.split('?');
      if (path === '/')
        return serve('text/html; charset=utf-8', page(certificate, request.headers.get('user-agent') ?? ''));
      if (path === '/ca.pem' || path === '/ca.crt') return serve(CA_TYPE, certificate.toString());
      if (path === '/ca.cer' || path === '/ca.der') return serve(CA_TYPE, certificate.raw);
      return reply({ status: 404, body: 'There are only /, /ca.pem and /ca.cer here.\n' });
    },
  };
}

function serve(type: string, body: string | Uint8Array): Response {
  const policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
  // The next proxy at this name may have another CA.
  const headers = { 'Content-Type': type, 'Cache-Control': 'no-store', 'Content-Security-Policy': policy };
  return reply({ headers, body });
}

function page(certificate: X509Certificate, userAgent: string): string {
  const name = nameOf(certificate).replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  const fingerprint = certificate.fingerprint256.replace(/.{23}:?/g, '<code>$&</code>');
  const devices = DEVICES.map(
    ({
      title,
      agent,
      file,
      steps,
    }) => `<details${agent.test(userAgent) ? ' open' : ''}><summary>${title}</summary>
<a class="get" href="/${file}">Download the certificate</a><ol><li>${steps.join('<li>')}</ol></details>`,
  );
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>midwire's certificate</title><link rel="icon" href="data:,"><style>${STYLE}</style>
<h1>This device is using midwire</h1>
<p>To see its HTTPS traffic too, trust this certificate. Whoever runs the proxy can then read that traffic, so do it only for your own, and remove it when you are done.</p>
${devices.join('\n')}
<dl><dt>Name<dd>${name}<dt>SHA-256 fingerprint<dd>${fingerprint}
<dt>Files<dd><a href="/ca.pem">PEM</a> · <a href="/ca.cer">DER</a></dl></html>
`;
}
