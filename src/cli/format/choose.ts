import type { Layer } from '../../service/settings/settings.js';
import type { Format } from './format.js';
import type { Look } from './look.js';

/** Loads only the format that was asked for. */
export async function chooseFormat({ json, detail = false }: Layer, look: Look): Promise<Format> {
  if (json) return (await import('./json.js')).jsonFormat(detail);
  if (detail) return (await import('./detail.js')).detailFormat(look);
  return (await import('./brief.js')).briefFormat(look);
}
