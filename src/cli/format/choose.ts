import type { Layer } from '../../service/settings/settings.js';
import type { Viewer } from '../../views/viewer.js';
import type { Format } from './format.js';
import type { Look } from './look.js';

/** Loads only the format that was asked for. */
export async function chooseFormat(
  { json, detail = false }: Layer,
  look: Look,
  viewer: Viewer,
): Promise<Format> {
  if (json) return (await import('./json.js')).jsonFormat(detail, viewer);
  if (detail) return (await import('./detail.js')).detailFormat(look, viewer);
  return (await import('./brief.js')).briefFormat(look, viewer);
}
