import type { Limits } from '../base/limits.js';
import type { KeyLog } from '../net/key-log.js';
import type { Chain } from '../plugins/chain.js';
import type { Upstream } from '../upstream/upstream.js';
import type { Certificates } from './certificates.js';
import type { Flows } from './flows.js';
import type { HostRules } from './host-rules.js';
import type { Password } from './password.js';
import type { Refusals } from './refusals.js';
import type { Reverse } from './reverse.js';

/** The parts of one proxy, for the code in this folder that puts them together. */
export interface Context {
  readonly limits: Limits;
  readonly flows: Flows;
  readonly chain: Chain;
  /** Answers for midwire.test, in place of `chain`. */
  readonly caPage?: Chain;
  readonly certificates: Certificates;
  readonly upstream: Upstream;
  readonly hostRules: HostRules;
  readonly keyLog: KeyLog | undefined;
  readonly password: Password | undefined;
  readonly reverse: Reverse | undefined;
  /** Present with `--auto-passthrough`. */
  readonly refusals: Refusals | undefined;
  /** Whether the proxy listens on this port number, at whatever address. */
  ownsPort(port: number): boolean;
}

/** The parts that a request needs once it has been read. */
export type ExchangeContext = Pick<Context, 'limits' | 'flows' | 'chain' | 'caPage' | 'upstream' | 'keyLog'>;
