import type { Socket } from 'node:net';
import { unescape as unescapeQuery } from 'node:querystring';
import { messageOf, SetupError } from '../../base/errors.js';
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { Failure } from '../../flow/failure.js';
import type { Address } from '../../flow/types.js';
import { formatAuthority, parseAuthority } from '../../head/authority.js';
import { Headers } from '../../head/headers.js';
import { quoteWire } from '../../head/wire-text.js';
import { type Head, RESPONSES, type StatusLine } from '../../http1/head.js';
import { Parser } from '../../http1/parser.js';
import type { Rewindable } from '../../net/rewindable.js';
import { compileBypass } from './bypass.js';

const KINDS = new Map([
  ['http:', { kind: 'http', port: 80 }],
  ['https:', { kind: 'https', port: 443 }],
  ['socks5:', { kind: 'socks', port: 1080 }],
  ['socks5h:', { kind: 'socks', port: 1080 }],
] as const);

/** The proxy of `--upstream-proxy`, and how to ask it for a tunnel. It looks up origins' names itself. */
export class Parent {
  readonly kind: 'http' | 'https' | 'socks';
  readonly address: Address;
  /** Its URL without the credentials. */
  readonly name: string;
  readonly bypasses: (address: Address) => boolean;
  readonly #user: string;
  readonly #password: string;

  constructor(text: string, bypass: readonly string[] = []) {
    const given = text.includes('://') ? text : `http://${text}`;
    const url = URL.canParse(given) ? new URL(given) : undefined;
    const scheme = [...KINDS].find(([protocol]) => protocol === url?.protocol)?.[1];
    const address = url && scheme && parseAuthority(url.host, scheme.port);
    if (!address || !/^\/?$/.test(url.pathname + url.search + url.hash)) {
      // The text is not repeated, since it may hold a password.
      throw new SetupError(
        'An upstream proxy is http://, https:// or socks5://, then [USER:PASS@]HOST:PORT. Percent-encode /, ? and # in a password.',
      );
    }
    this.kind = scheme.kind;
    this.address = address;
    this.name = `${url.protocol}//${formatAuthority(address)}`;
    this.bypasses = compileBypass(bypass);
    this.#user = unescapeQuery(url.username);
    this.#password = unescapeQuery(url.password);
  }

  /** The value for `Proxy-Authorization`, if it has credentials. */
  get authorization(): string | undefined {
    const pair = `${this.#user}:${this.#password}`;
    return pair === ':' ? undefined : `Basic ${Buffer.from(pair).toString('base64')}`;
  }

  /** For what went wrong on the way to it. */
  failure(error: unknown): Failure {
    if (error instanceof Failure && (error.blame !== 'origin' || error.code === 'host-unreachable'))
      return error;
    return new Failure(
      'upstream-proxy-failed',
      `The upstream proxy ${this.name} failed: ${messageOf(error).replace(/\.?$/, '.')}`,
    );
  }

  /** `challenges` are the values of its `Proxy-Authenticate`. */
  passwordFailure(challenges: readonly string[] = []): Failure {
    const schemes =
      challenges
        .join()
        .replace(/"[^"]*"/g, '')
        .match(/(?<=(?:^|,) *)[\w-]{1,30}(?= *(?:,|$)| +[^ =])/g) ?? [];
    if (schemes.length > 0 && !schemes.some((scheme) => /^basic$/i.test(scheme))) {
      const offered = [...new Set(schemes)].slice(0, 5).join(' or ');
      return new Failure(
        'upstream-proxy-failed',
        `The upstream proxy ${this.name} asks for ${offered} authentication, and midwire has only Basic. Put a relay such as px or cntlm between the two.`,
      );
    }
    const problem = this.authorization
      ? 'refused the user name and password'
      : 'wants a user name and password';
    return new Failure('upstream-proxy-failed', `The upstream proxy ${this.name} ${problem}.`);
  }

  async connectBySocks(socket: Socket, target: Address, timeout: number): Promise<void> {
    const { SocksClient } = await import('socks');
    const proxy = {
      ...this.address,
      type: 5,
      userId: this.#user || undefined,
      password: this.#password || undefined,
    } as const;
    try {
      await SocksClient.createConnection({
        proxy,
        command: 'connect',
        destination: target,
        existing_socket: socket,
        timeout,
      });
    } catch (error) {
      const reason = messageOf(error);
      if (/authentication/i.test(reason)) throw this.passwordFailure();
      throw /Unreachable|Refused|TTL/.test(reason)
        ? this.#unreachable(target, reason.replace(/.* - /, ''))
        : error;
    }
  }

  async connectByHttp(stream: Rewindable, target: Address): Promise<void> {
    const authority = formatAuthority(target);
    const credentials = this.authorization ? `Proxy-Authorization: ${this.authorization}\r\n` : '';
    stream.write(Buffer.from(`CONNECT ${authority} HTTP/1.1\r\nHost: ${authority}\r\n${credentials}\r\n`));
    const { line, fields } = await readHead(stream);
    const { status, reason } = line;
    const answer = quoteWire(`${status} ${reason}`.trim());
    if (status === 407) throw this.passwordFailure(new Headers(fields).getAll('proxy-authenticate'));
    if (status >= 500) throw this.#unreachable(target, answer);
    if (status >= 300) throw new Error(`it answered CONNECT ${authority} with ${answer}`);
  }

  #unreachable(target: Address, answer: string): Failure {
    return new Failure(
      'host-unreachable',
      `The upstream proxy ${this.name} cannot reach ${formatAuthority(target)}: ${answer}.`,
    );
  }
}

/** Leaves what follows the head in the stream, since the origin may have spoken already. */
function readHead(stream: Rewindable): Promise<Head<StatusLine>> {
  return new Promise((resolve, reject) => {
    const parser: Parser<StatusLine> = new Parser(RESPONSES, DEFAULT_LIMITS, {
      head(head) {
        if (head.line.status < 200) return 0;
        stream.rewind(parser.stop());
        resolve(head);
        return 0;
      },
      body() {},
      end: () => parser.next(),
      error: reject,
    });
    const closed = (): void => reject(new Error('it hung up without answering'));
    stream.consume({ data: (chunk) => parser.feed(chunk), end: closed, close: closed });
  });
}
