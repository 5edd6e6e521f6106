import { codeOf, messageOf } from '../base/errors.js';
import type { FlowError } from './types.js';

interface Kind {
  blame: FlowError['blame'];
  /** What the client is answered, where it can still be. Default: 502. */
  status?: number;
  hint: string;
}

const TRUST_ORIGIN = 'or skip verification with -k (--ssl-insecure).';

/** Every way a flow can fail. The codes are public; docs/troubleshooting.md lists them. */
export const FAILURES = {
  'no-such-host': { blame: 'origin', hint: "Check the name's spelling, and your DNS or VPN." },
  'connection-refused': { blame: 'origin', hint: 'Check that the server is running, and on this port.' },
  'host-unreachable': { blame: 'origin', hint: 'Check your network, VPN and firewall.' },
  'origin-timeout': {
    blame: 'origin',
    status: 504,
    hint: 'Check the address and any firewall. For a slow origin, raise --limit dial-timeout or handshake-timeout.',
  },
  'origin-closed': { blame: 'origin', hint: "The server's own log should say why it hung up." },
  'origin-reset': {
    blame: 'origin',
    hint: "The server's own log should say why. An HTTP/2 client got the same reset.",
  },
  'origin-reset-mid-body': {
    blame: 'origin',
    hint: "The server's own log should say why it stopped. The client was shown a broken transfer.",
  },
  'origin-cert-expired': {
    blame: 'origin',
    hint: `Renew the certificate and check this machine's clock, ${TRUST_ORIGIN}`,
  },
  'origin-cert-not-yet-valid': { blame: 'origin', hint: `Check this machine's clock, ${TRUST_ORIGIN}` },
  'origin-cert-self-signed': {
    blame: 'origin',
    hint: `Trust the certificate with --upstream-ca FILE, pin its key with --tofu, ${TRUST_ORIGIN}`,
  },
  'origin-cert-wrong-name': {
    blame: 'origin',
    hint: `Use a name that the certificate covers, ${TRUST_ORIGIN}`,
  },
  'origin-cert-incomplete-chain': {
    blame: 'origin',
    hint: `Have the server send its intermediate certificate, trust the issuer with --upstream-ca FILE, ${TRUST_ORIGIN}`,
  },
  'origin-cert-untrusted': { blame: 'origin', hint: `Trust its CA with --upstream-ca FILE, ${TRUST_ORIGIN}` },
  'origin-cert-revoked': {
    blame: 'origin',
    hint: 'Give the server a new certificate. To reach it meanwhile, pass it through with --ignore-hosts.',
  },
  'origin-not-tls': { blame: 'origin', hint: 'Use http:// for this port, or the port that serves HTTPS.' },
  'origin-tls-outdated': {
    blame: 'origin',
    hint: 'Update the server, or allow old TLS with -k (--ssl-insecure).',
  },
  'origin-wants-client-cert': {
    blame: 'origin',
    hint: 'Give one that it accepts with --client-cert HOST=FILE, or pass the host through with --ignore-hosts.',
  },
  'origin-key-changed': {
    blame: 'origin',
    hint: 'Forget the old key only if you know why it changed: someone may be in between.',
  },
  'pin-unusable': { blame: 'proxy', hint: 'Check the permissions of the pins folder in the confdir.' },
  'origin-tls-failed': {
    blame: 'origin',
    hint: 'If it needs unusual TLS settings, pass it through with --ignore-hosts.',
  },
  'malformed-response': {
    blame: 'origin',
    hint: 'Check that this port speaks HTTP. To relay its tunnels unread, use --ignore-hosts.',
  },
  'response-head-too-large': { blame: 'origin', hint: 'Raise --limit head-bytes or head-fields.' },
  'malformed-request': {
    blame: 'client',
    status: 400,
    hint: 'Mend the client. The origin was not given these bytes.',
  },
  'request-head-too-large': {
    blame: 'client',
    status: 431,
    hint: 'Raise --limit head-bytes or head-fields.',
  },
  'request-timeout': { blame: 'client', status: 408, hint: 'For a slow client, raise --limit head-timeout.' },
  'not-a-proxy-request': {
    blame: 'client',
    status: 400,
    hint: 'Set this address as the HTTP proxy of your browser or app, as in curl -x.',
  },
  'proxy-password': {
    blame: 'client',
    status: 407,
    hint: 'Give the client the USER:PASS of --proxyauth, as its proxy password.',
  },
  'site-password': {
    blame: 'client',
    status: 401,
    hint: 'Send the USER:PASS of --proxyauth by Basic authentication, in Authorization or Proxy-Authorization.',
  },
  'upstream-proxy-failed': {
    blame: 'proxy',
    hint: 'Check --upstream-proxy and its password, or add this host to --upstream-bypass.',
  },
  'client-closed': { blame: 'client', hint: 'Usually a cancelled request, or a timeout in the client.' },
  'reset-flood': {
    blame: 'client',
    hint: 'Its connection was closed. If the client means well, raise --limit resets.',
  },
  'frame-flood': {
    blame: 'client',
    hint: 'Its connection was closed. To let it reach the origin, pass the host through with --ignore-hosts.',
  },
  'client-rejected-cert': {
    blame: 'client',
    hint: 'Make the client trust the CA (midwire ca path). If it pins certificates, pass the host through with --ignore-hosts.',
  },
  'bad-cert-refused': {
    blame: 'proxy',
    hint: 'The client is right to. Remove the --bad-cert rule to let it connect.',
  },
  'client-tls-failed': { blame: 'client', hint: 'Pass this host through with --ignore-hosts.' },
  'plugin-error': {
    blame: 'plugin',
    hint: 'Mend the plugin or rule. A plugin file is reloaded when you save it.',
  },
  'tunnel-refused': { blame: 'plugin', hint: "A block rule matched, or a plugin's hook returned 'refuse'." },
  'broken-by-rule': {
    blame: 'plugin',
    hint: 'The rule asks for this failure. Switch the rule off to end it.',
  },
  aborted: { blame: 'plugin', hint: 'Resume a paused flow in the inspector to let it through.' },
  'proxy-loop': {
    blame: 'client',
    status: 508,
    hint: "Aim the request at the origin's port. Open the inspector directly, not through the proxy.",
  },
  'too-many-connections': { blame: 'proxy', status: 503, hint: 'Raise --limit connections.' },
  'out-of-descriptors': { blame: 'proxy', status: 503, hint: 'Raise the limit on open files (ulimit -n).' },
  offline: {
    blame: 'proxy',
    hint: 'Make a recording that has this request, mock it with a rule, or run without --offline or --cassette.',
  },
  'proxy-stopped': { blame: 'proxy', status: 503, hint: 'Send the request again once the proxy is back.' },
  'not-recorded': { blame: 'proxy', hint: 'Make room on the disk, or save to a faster one.' },
  interrupted: { blame: 'proxy', hint: 'What had been recorded until then is shown.' },
  'recorded-failure': { blame: 'origin', hint: 'The tool that saved the HAR may say more about it.' },
  'internal-error': { blame: 'proxy', hint: 'This is a bug in midwire. Please report it with this message.' },
} satisfies Record<string, Kind>;

export type FailureCode = keyof typeof FAILURES;

export class Failure extends Error implements FlowError {
  readonly code: FailureCode;
  readonly blame: FlowError['blame'];
  readonly hint: string;
  readonly status: number;
  /** The code of the HTTP/2 reset that this was, for the other side to get too. */
  readonly resetCode: number | undefined;

  constructor(code: FailureCode, message: string, resetCode?: number) {
    super(message);
    this.resetCode = resetCode;
    const kind: Kind = FAILURES[code];
    this.code = code;
    this.blame = kind.blame;
    this.hint = kind.hint;
    this.status = kind.status ?? 502;
  }

  /** What is neither a Failure nor a lack of descriptors is a bug of ours, and is called one. */
  static from(error: unknown): Failure {
    if (error instanceof Failure) return error;
    return new Failure(isOutOfDescriptors(error) ? 'out-of-descriptors' : 'internal-error', messageOf(error));
  }

  /** One that was stored. It keeps its own words, even for a code that this version does not know. */
  static restore({ code, blame, message, hint }: FlowError): Failure {
    return Object.assign(new Failure('internal-error', message), { code, blame, hint });
  }

  toJSON(): FlowError {
    return { code: this.code, blame: this.blame, message: this.message, hint: this.hint };
  }
}

export function isOutOfDescriptors(error: unknown): boolean {
  const code = codeOf(error);
  // Node 24's module loader gives its own code, and the cause only in words.
  if (code === 'ERR_INVALID_PACKAGE_CONFIG') return messageOf(error).includes('too many open files');
  return code === 'EMFILE' || code === 'ENFILE';
}
