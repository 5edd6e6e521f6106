// What is needed to show traffic in the user's own formats: schemas, and the plugins that decode.
import { Chain } from '../plugins/chain.js';
import { DECODE_MS, decoderOf } from '../plugins/decoders.js';
import type { Schemas } from '../views/protobuf/schemas.js';
import type { Decode } from '../views/viewer.js';
import { PluginFiles } from './plugin-files.js';
import type { Voice } from './voice.js';

export interface Decoding {
  readonly proto: readonly string[];
  readonly schemas: Schemas | undefined;
  /** Gives nothing while no plugin decodes. */
  decoder(): Decode | undefined;
}

/** Rejects with a SetupError. */
export async function openDecoding(
  proto: readonly string[],
  chain: Chain,
  ms: number,
  voice: Voice,
): Promise<Decoding> {
  const load = proto.length > 0 ? await import('../views/protobuf/load.js') : undefined;
  const schemas = load?.loadSchemas(proto, (text) => voice.warn(text));
  return { proto, schemas, decoder: decoderOf(() => chain.entries, ms) };
}

/** For the commands that read a file. The plugins are started, and of their other hooks only `decode` runs. */
export async function openStoredDecoding(
  { proto = [], plugins = [] }: { proto?: readonly string[]; plugins?: readonly string[] },
  host: { voice: Voice; api(): Promise<object>; changed(): void },
): Promise<Decoding & { close(): Promise<void> }> {
  const { voice } = host;
  const chain = new Chain(({ message }) => voice.warn(message));
  const files = new PluginFiles(chain, { ...host, beforeReload() {}, retry() {} });
  const close = (): Promise<void> => {
    files.close();
    return chain.close();
  };
  try {
    await files.use(plugins);
    const decoding = await openDecoding(proto, chain, DECODE_MS.stored, voice);
    if (plugins.length > 0 && !decoding.decoder())
      voice.warn('No plugin has a decode hook, and no other hook runs on recorded traffic.');
    return { ...decoding, close };
  } catch (error) {
    await close();
    throw error;
  }
}
