// SETTINGS (RFC 9113 §6.5). They are kept as lists, since their order tells one client from another.
import { CODE, ProtocolError, violation } from './errors.js';
import { MAX_31_BITS, uint32 } from './frames.js';

export type Setting = readonly [id: number, value: number];

export const SETTING = {
  HEADER_TABLE_SIZE: 1,
  ENABLE_PUSH: 2,
  MAX_CONCURRENT_STREAMS: 3,
  INITIAL_WINDOW_SIZE: 4,
  MAX_FRAME_SIZE: 5,
  ENABLE_CONNECT_PROTOCOL: 8,
  NO_RFC7540_PRIORITIES: 9,
} as const;

export const DEFAULT_WINDOW = 65_535;
export const DEFAULT_FRAME_SIZE = 16_384;
/** In one frame, and of different ids over all frames. */
const MAX_SETTINGS = 64;

/** @throws ProtocolError */
export function readSettings(payload: Buffer): Setting[] {
  if (payload.length > 6 * MAX_SETTINGS)
    throw new ProtocolError(CODE.ENHANCE_YOUR_CALM, `it has more than ${MAX_SETTINGS} settings`);
  const settings: Setting[] = [];
  for (let at = 0; at < payload.length; at += 6)
    settings.push(checked(payload.readUInt16BE(at), payload.readUInt32BE(at + 2)));
  return settings;
}

function checked(id: number, value: number): Setting {
  const problem = `setting ${id} cannot be ${value}`;
  if (id === SETTING.INITIAL_WINDOW_SIZE && value > MAX_31_BITS)
    throw new ProtocolError(CODE.FLOW_CONTROL_ERROR, problem);
  if (id === SETTING.ENABLE_PUSH && value > 1) throw violation(problem);
  if (id === SETTING.MAX_FRAME_SIZE && (value < DEFAULT_FRAME_SIZE || value >= 2 ** 24))
    throw violation(problem);
  return [id, value];
}

export function settingsText(settings: readonly Setting[]): string {
  return settings.map(([id, value]) => uint32(id).slice(2) + uint32(value)).join('');
}

/** What one end has announced so far. */
export class Settings {
  /** As `id:value;id:value`, in the order in which they first came. */
  text = '';
  readonly #values = new Map<number, number>();

  get list(): Setting[] {
    return [...this.#values];
  }

  get(id: number): number | undefined {
    return this.#values.get(id);
  }

  apply(settings: readonly Setting[]): void {
    for (const [id, value] of settings) {
      const known = id <= SETTING.NO_RFC7540_PRIORITIES || this.#values.has(id);
      if (known || this.#values.size < MAX_SETTINGS) this.#values.set(id, value);
    }
    this.text = this.list.map((setting) => setting.join(':')).join(';');
  }
}
