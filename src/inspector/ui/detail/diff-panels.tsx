import type { Content, Detail, HeadInfo, Part } from '../../api.js';
import { apiUrl } from '../base/client.js';
import { visible } from '../base/format.js';
import { comparedId, file, tick } from '../base/state.js';
import { useResource } from '../base/use-resource.js';
import { DiffView } from './diff-view.js';
import './diff.css';

type Source = [flow: Detail, part: Part];

const NO_LINES: string[] = [];

/** What plugins did to a flow. */
export function ChangesPanel({ flow }: { flow: Detail }) {
  const { originalRequest, originalResponse, mocked } = flow;
  const plugins = visible(flow.editedBy.join(', ')) || 'a plugin';
  const answererKnown = mocked && flow.editedBy.length <= 1;
  return (
    <div class="scroll">
      <p class="notice edited">
        {answererKnown ? 'Answered' : 'Edited'} by <b>{plugins}</b>.
        {mocked && !answererKnown && ' One of them answered.'}
        {mocked && ' The origin was not asked.'}
      </p>
      {originalRequest && (
        <PartDiff name="Request" before={[flow, 'originalRequest']} after={[flow, 'request']} />
      )}
      {originalResponse && (
        <PartDiff name="Response" before={[flow, 'originalResponse']} after={[flow, 'response']} />
      )}
    </div>
  );
}

export function ComparePanel({ flow }: { flow: Detail }) {
  const url = apiUrl(`/flows/${comparedId.value}`, { file: file.value });
  const { data: other, error } = useResource<Detail>(url, tick.value);
  if (!other) return <p class="placeholder">{error && visible(error.message)}</p>;
  if (other.id === flow.id)
    return <p class="placeholder">Now choose another flow to compare with this one.</p>;
  const name = ({ id, method, url }: Detail) => visible(`#${id} ${method} ${url}`);
  return (
    <div class="scroll">
      <div class="diff legend">
        <div class="diff-line mono removed">{name(other)}</div>
        <div class="diff-line mono added">{name(flow)}</div>
      </div>
      <PartDiff name="Request" before={[other, 'request']} after={[flow, 'request']} />
      <PartDiff name="Response" before={[other, 'response']} after={[flow, 'response']} />
    </div>
  );
}

function PartDiff({ name, before, after }: { name: string; before: Source; after: Source }) {
  const [old, now] = [useBody(before), useBody(after)];
  const notes = new Set([...old.notes, ...now.notes]);
  return (
    <>
      <DiffView title={`${name} head`} before={headLines(before)} after={headLines(after)} />
      {old.lines && now.lines && old.lines.length + now.lines.length > 0 && (
        <DiffView title={`${name} body`} before={old.lines} after={now.lines} />
      )}
      {[...notes].map((note) => (
        <p key={note} class="notice warn">
          {visible(note)}
        </p>
      ))}
    </>
  );
}

function headLines([flow, part]: Source): string[] {
  const head: HeadInfo | null = flow[part];
  if (!head) return NO_LINES;
  return [head.line, ...[...head.headers, ...head.trailers].map((pair) => pair.join(': '))];
}

/** In characters. Comparing takes longer than showing. */
const MAX_COMPARED = 2_000_000;

function useBody([flow, part]: Source): { lines?: string[]; notes: string[] } {
  const body = flow[part]?.body;
  const url = body?.size
    ? apiUrl(`/flows/${flow.id}/${part}`, { file: file.value, mode: 'pretty', most: MAX_COMPARED })
    : null;
  const { data, error, stale } = useResource<Content>(url, `${body?.size} ${body?.complete}`);
  if (url === null) return { lines: NO_LINES, notes: [] };
  if (stale || !data) return { notes: error ? [error.message] : [] };
  return {
    lines: data.lines,
    notes: [...data.notes, ...(data.truncated ? ['Only the start of the body is compared.'] : [])],
  };
}
