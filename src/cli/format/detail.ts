import { formatSize } from '../../base/limits.js';
import type { Flow } from '../../flow/flow.js';
import type { Message } from '../../flow/message.js';
import { sizesOf } from '../../flow/sizes.js';
import { formatAuthority } from '../../head/authority.js';
import { http2Facts } from '../../views/http2.js';
import { jwtsIn } from '../../views/jwt.js';
import { phasesOf } from '../../views/objects.js';
import { clientTlsFacts, type Fact, originTlsFacts } from '../../views/tls.js';
import { Viewer } from '../../views/viewer.js';
import { compared, contentRows, type Row } from './blocks.js';
import { flowEntry } from './brief.js';
import { roomAfter } from './columns.js';
import { contentOf } from './content.js';
import { tokenRows } from './explain.js';
import { wrap } from './fit.js';
import type { Format } from './format.js';
import type { Look } from './look.js';
import { messageLine } from './message-line.js';
import { requestLines, responseLines } from './parts.js';
import { printable } from './printable.js';
import { formatDuration } from './units.js';

const FACT_LABELS = { margin: '  ', width: 11 };
const TLS_LABELS = { margin: '    ', width: 17 };

/** The lines of the brief format, each with all that is known under it. */
export function detailFormat(look: Look, viewer = new Viewer()): Format {
  return {
    showsOpen: true,
    prepare: (flow, message) =>
      message ? viewer.prepareMessage(flow, message) : flow.ended ? viewer.prepareBodies(flow) : undefined,
    flow: (flow, match) => [
      ...flowEntry(flow, match, look),
      ...(hasHeads(flow) ? [...requestLines(flow, look, viewer), ...responseLines(flow, look, viewer)] : []),
      ...(flow.ended ? [...sideLines(flow, look), ...factLines(flow, look)] : []),
      '',
    ],
    message(message, flow, at) {
      const { line, whole } = messageLine(message, flow, at, look, viewer);
      if (whole && !message.original && jwtsIn(message.data.toString()).length === 0) return [line];
      const original =
        message.original && rowsOf({ ...message, data: message.original, meaning: undefined }, flow, viewer);
      return [
        line,
        ...compared(['Content', rowsOf(message, flow, viewer)], original && ['Original', original], look),
        '',
      ];
    },
  };
}

function rowsOf(message: Message, flow: Flow, viewer: Viewer): Row[] {
  const content = contentOf(viewer.message(flow, message), message.data.length);
  return [...contentRows(content), ...tokenRows(content.lines.join('\n'), 'the message')];
}

/** A raw tunnel has none, unless it began as an HTTP upgrade. */
function hasHeads({ kind, response }: Flow): boolean {
  return kind !== 'tcp' || response !== undefined;
}

function sideLines({ tls, http2 }: Flow, look: Look): string[] {
  const side = (title: string, facts: Fact[]): string[] =>
    facts.length > 0
      ? [look.paint.bold(`  ${title}`), ...labelled(facts, { ...TLS_LABELS, style: look.paint.dim }, look)]
      : [];
  return [
    ...side('Client side', [...clientTlsFacts(tls), ...http2Facts(http2?.client)]),
    ...side('Origin side', [...originTlsFacts(tls), ...http2Facts(http2?.origin)]),
  ];
}

function factLines(flow: Flow, look: Look): string[] {
  const sizes = sizesOf(flow);
  const facts = {
    Route: routeOf(flow),
    Relayed:
      flow.kind === 'http'
        ? ''
        : `${formatSize(sizes.request)} from the client, ${formatSize(sizes.response)} from the server`,
    Timings: phasesOf(flow)
      .map(([phase, ms]) => `${phase} ${formatDuration(ms)}`)
      .join(', '),
    Edits: flow.editedBy.length > 0 ? `by ${flow.editedBy.join(', ')}` : 'none, not edited by any plugin',
  };
  return labelled(Object.entries(facts), { ...FACT_LABELS, style: look.paint.bold }, look);
}

function labelled(
  facts: Fact[],
  labels: { margin: string; width: number; style(text: string): string },
  look: Look,
): string[] {
  const indent = ' '.repeat(labels.width);
  return facts.flatMap(([label, text]) =>
    (text ? wrap(printable(text), roomAfter(indent, look), /(?<=,) /) : []).map(
      (line, index) =>
        (index === 0 ? labels.style(`${labels.margin}${label}`.padEnd(labels.width)) : indent) + line,
    ),
  );
}

function routeOf({ client, server, reused, mocked }: Flow): string {
  const from = formatAuthority(client);
  if (server) return `${from} → ${formatAuthority(server)}, ${reused ? 'reused' : 'new'} connection`;
  return `${from} → midwire, ${mocked ? 'the origin was not asked' : 'no origin was reached'}`;
}
