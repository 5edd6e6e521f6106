import type { Flow } from '../../flow/flow.js';
import type { Observer } from '../../flow/observer.js';
import type { Device } from '../api.js';

const MOST_DEVICES = 50;
const THIS_MACHINE = ['127.0.0.1', '::1', ''];
const KINDS = /iPhone|iPad|Android|Windows|Macintosh|Darwin|Linux/;

/** The clients at other addresses, and whether each trusts the CA. */
export class Devices implements Observer {
  readonly wantsBodies = false;
  readonly #known = new Map<string, Device>();
  readonly #onChange: () => void;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  list(): Device[] {
    return [...this.#known.values()];
  }

  onStart({ client, request, kind, tls }: Flow): void {
    const address = client.host;
    if (THIS_MACHINE.includes(address)) return;
    const known = this.#known.get(address);
    if (!known && this.#known.size >= MOST_DEVICES) return;
    const agent = request.headers.get('user-agent') ?? '';
    // Android says Linux first.
    const system = known?.system ?? (agent.includes('Android') ? 'Android' : KINDS.exec(agent)?.[0]) ?? null;
    const trustsCa = kind !== 'tcp' && tls.client ? true : (known?.trustsCa ?? null);
    if (known?.system !== system || known.trustsCa !== trustsCa) this.#set({ address, system, trustsCa });
  }

  /** A refusal from a device that has accepted before is that of one app, which pins. */
  onEnd({ client, error }: Flow): void {
    const known = error?.code === 'client-rejected-cert' ? this.#known.get(client.host) : undefined;
    if (known?.trustsCa === null) this.#set({ ...known, trustsCa: false });
  }

  #set(device: Device): void {
    this.#known.set(device.address, device);
    this.#onChange();
  }
}
