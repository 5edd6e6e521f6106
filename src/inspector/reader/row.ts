import type { Flow } from '../../flow/flow.js';
import { listedSize } from '../../flow/sizes.js';
import { hostField } from '../../head/url.js';
import type { Row } from '../api.js';

export function rowOf(flow: Flow): Row {
  return { ...headColumns(flow), label: flow.label, problem: flow.problem };
}

/** What needs no body read. */
export function headColumns(flow: Flow): Omit<Row, 'label' | 'problem'> {
  const { request, response } = flow;
  return {
    id: flow.id,
    kind: flow.kind,
    method: request.method,
    url: request.url,
    host: hostField(request.origin),
    path: request.path,
    status: response?.status ?? null,
    contentType: response?.headers.get('content-type')?.replace(/;.*/s, '').trim().toLowerCase() || null,
    size: listedSize(flow),
    startedAt: flow.startedAt,
    duration: flow.duration ?? null,
    timings: flow.timings,
    editedBy: flow.editedBy,
    mocked: flow.mocked,
    passthrough: flow.passthrough,
    process: flow.process,
    marked: flow.marked,
    comment: flow.comment,
    error: flow.error?.toJSON() ?? null,
  };
}
