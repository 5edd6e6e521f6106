import type { Limits } from '../base/limits.js';
import type { KeyLog } from '../net/key-log.js';
import type { ProcessFinder } from '../net/process/finder.js';
import type { Chain } from '../plugins/chain.js';
import type { Upstream } from '../upstream/upstream.js';
import type { Password } from './entry/password.js';
import type { Reverse } from './entry/reverse.js';
import type { Flows } from './exchange/flows.js';
import type { AutoPassthrough } from './tunnel/auto-passthrough.js';
import type { Certificates } from './tunnel/certificates.js';
import type { HostRules } from './tunnel/host-rules.js';

/** The parts of one proxy, for the code in this folder that puts them together. */
export interface Context {
  readonly limits: Limits;
  readonly flows: Flows;
  readonly chain: Chain;
  /** Answers for midwire.test, in place of `chain`. */
  readonly caPage?: Chain;
  readonly certificates: Certificates;
  readonly upstream: Upstream;
  readonly processes: ProcessFinder;
  readonly hostRules: HostRules;
  readonly keyLog: KeyLog | undefined;
  readonly password: Password | undefined;
  readonly reverse: Reverse | undefined;
  /** Present with `--auto-passthrough`. */
  refusals: AutoPassthrough | undefined;
  /** Whether the proxy listens on this port number, at whatever address. */
  ownsPort(port: number): boolean;
}

/** The parts that a request needs once it has been read. */
export type ExchangeContext = Pick<Context, 'limits' | 'flows' | 'chain' | 'caPage' | 'upstream' | 'keyLog'>;
