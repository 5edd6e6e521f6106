import type { Plugin } from '../plugins/plugin.js';
import { explained } from './flags/spec.js';

const NETWORKS: ReadonlyMap<string, string> = new Map([
  ['2g', 'latency=800ms,down=250kbps,up=50kbps'],
  ['slow-3g', 'latency=400ms,down=400kbps,up=400kbps'],
  ['3g', 'latency=300ms,down=1.6mbps,up=750kbps'],
  ['4g', 'latency=100ms,down=9mbps,up=3mbps'],
  ['dsl', 'latency=50ms,down=1.5mbps,up=384kbps'],
  ['cable', 'latency=28ms,down=50mbps,up=10mbps'],
]);
const PREFIXES: Readonly<Record<string, number>> = { k: 1e3, m: 1e6, g: 1e9 };
/** A sender is let go this much early, so that late timers do not leave the link idle. */
const SLACK_MS = 5;

/** A round trip in milliseconds, and bytes a second. */
type Network = Record<'latency' | 'down' | 'up', number>;

/** Puts all clients behind one slow link: `3g`, or `latency=200ms,down=1mbps,up=256kbps`. Throws if that is bad. */
export function throttle(network: string): Plugin {
  const { latency, down, up } = explained(network, 'latency=200ms,down=1mbps,up=256kbps', () =>
    parse(network),
  );
  const freeAt = { client: 0, server: 0 };
  return {
    name: 'throttle',
    async onBytes(from, size) {
      const now = performance.now();
      const sent = Math.max(now, freeAt[from]) + (size * 1000) / (from === 'client' ? up : down);
      freeAt[from] = sent;
      const wait = sent - now - SLACK_MS;
      if (wait > 0) await new Promise((resolve) => setTimeout(resolve, wait).unref());
      return Math.max(0, sent + latency / 2 - performance.now());
    },
  };
}

function parse(text: string): Network {
  const network = { latency: 0, down: Infinity, up: Infinity };
  const parts = text
    .split(',')
    .flatMap((part) => NETWORKS.get(part.trim().toLowerCase())?.split(',') ?? part.trim());
  for (const part of parts) {
    const [, name, amount, unit = ''] = /^(?:(\w+)=)?(\d*\.?\d+) ?([a-z/]+)$/i.exec(part) ?? [];
    const rate = Number(amount) * bytesASecond(unit);
    if (/^m?s$/.test(unit) && (name ?? 'latency') === 'latency')
      network.latency = Number(amount) * (unit === 's' ? 1000 : 1);
    else if (rate > 0 && (name === 'down' || name === 'up')) network[name] = rate;
    else if (rate > 0 && (name ?? 'bandwidth') === 'bandwidth') network.down = network.up = rate;
    else
      throw new Error(
        `'${part}' is not a network (${[...NETWORKS.keys()].join(', ')}), or a latency or rate with its unit`,
      );
  }
  return network;
}

/** Zero for what is no rate. */
function bytesASecond(unit: string): number {
  const [, prefix = '', base] = /^([kmgKMG]?)(bps|bit|bit\/s|B\/s)$/.exec(unit) ?? [];
  return base ? (PREFIXES[prefix.toLowerCase()] ?? 1) / (base === 'B/s' ? 1 : 8) : 0;
}
