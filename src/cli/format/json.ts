import { stringify } from '../../base/json.js';
import { snippetOf } from '../../capture/find-text.js';
import { detailedObject, flowObject, messageObject } from '../../views/objects.js';
import { Viewer } from '../../views/viewer.js';
import type { Format } from './format.js';
import { jsonLine } from './printable.js';

export function jsonFormat(detail: boolean, viewer = new Viewer()): Format {
  return {
    showsOpen: false,
    prepare: (flow, message) =>
      message ? viewer.prepareMessage(flow, message) : detail ? viewer.prepareBodies(flow) : undefined,
    flow(flow, match) {
      const found = match && { match, snippet: snippetOf(match) };
      return [
        detail
          ? jsonLine({ ...detailedObject(flow, viewer), ...found }, stringify)
          : jsonLine({ ...flowObject(flow), ...found }),
      ];
    },
    message: (message, flow, at) => [jsonLine(messageObject(message, flow, at, viewer), stringify)],
  };
}
