import type { ChalkInstance } from 'chalk';
import { formatSize } from '../../base/limits.js';
import type { Flow } from '../../flow/flow.js';
import { listedSize } from '../../flow/sizes.js';
import { isLasting } from '../../streams/watch.js';
import { labelOf, problemOf } from '../../views/protocols/index.js';
import { columns, INDENT, roomAfter } from './columns.js';
import { cutUrl, widthOf, wrap } from './fit.js';
import type { Look } from './look.js';
import { printable } from './printable.js';
import { formatDuration } from './units.js';

const METHOD_WIDTH = 7;
/** Below this width the scheme of an HTTPS URL is left out, as in a browser's address bar. */
const NARROW = 100;

type Mark = [text: string, style: ChalkInstance];

/** One line for a flow, open or ended. Under it go marks that did not fit, and why it failed. */
export function flowLines(flow: Flow, look: Look): string[] {
  const method = printable(flow.request.method).padEnd(METHOD_WIDTH);
  const problem = problemOf(flow);
  const { start, room } = startOf(flow, method, problem !== null, look);
  const whole = printable(flow.request.url);
  const left = Math.max(room - (method.length - METHOD_WIDTH), METHOD_WIDTH);
  const url = cutUrl(look.width < NARROW ? whole.replace(/^https:\/\//, '') : whole, left);
  const marks = marksOf(flow, look);
  const failure = failureOf(flow, problem, look).flatMap((part) => under(part, look));
  if (widthOf(url) + spaceFor(marks) <= left)
    return [[start + url, ...marks.map(painted)].join(' '), ...failure];
  return [start + url, ...marksUnder(marks, look), ...failure];
}

function startOf(flow: Flow, method: string, troubled: boolean, look: Look): { start: string; room: number } {
  const { paint } = look;
  const { id, startedAt, duration } = flow;
  const what = `${paint.bold(method)} ${statusOf(flow, troubled, look)}`;
  if (duration === undefined)
    return columns({ at: startedAt, id, what, size: '', how: paint.cyan('  open') }, look);
  const size = listedSize(flow);
  // The end of a lasting flow comes after its messages, so it is an event with a time of its own.
  const at = isLasting(flow) ? startedAt + duration : startedAt;
  const how = (duration < 1000 ? paint.dim : paint.yellow)(formatDuration(duration).padStart(6));
  return columns({ at, id, what, size: flow.response || size > 0 ? formatSize(size) : '', how }, look);
}

function statusOf({ response, error, kind, ended }: Flow, troubled: boolean, { paint }: Look): string {
  if (!response) return error ? paint.red.bold('ERR') : paint.dim(ended || kind === 'tcp' ? '  -' : '...');
  const { status } = response;
  const text = String(status).padStart(3);
  if (error || troubled || status >= 500) return paint.red.bold(text);
  if (status >= 400) return paint.yellow(text);
  return status >= 200 && status < 300 ? paint.green(text) : paint.cyan(text);
}

function marksOf(flow: Flow, { paint }: Look): Mark[] {
  const marks: Mark[] = [];
  const add = (text: string, style: ChalkInstance): number => marks.push([`[${printable(text)}]`, style]);
  const label = labelOf(flow);
  // The URL of an RPC says it already.
  if (label && !(label.includes('/') && flow.request.url.endsWith(label))) add(label, paint.bold);
  if (flow.kind === 'websocket') add(flow.ended ? 'websocket closed' : 'websocket', paint.cyan);
  if (flow.passthrough) add('passthrough', paint.cyan);
  const plugins = flow.editedBy.join(', ');
  // A flow does not record which of several plugins answered it.
  const answererKnown = flow.mocked && flow.editedBy.length === 1;
  if (flow.mocked) add(answererKnown ? `mocked by ${plugins}` : 'mocked', paint.magenta);
  if (plugins && !answererKnown) add(`edited by ${plugins}`, paint.magenta);
  if (flow.marked) add('marked', paint.yellow);
  if (flow.comment) add(`comment: ${flow.comment}`, paint.yellow);
  for (const note of flow.notes) add(note, paint.dim);
  return marks;
}

function failureOf({ error }: Flow, problem: string | null, { paint }: Look): Mark[] {
  if (!error) return problem === null ? [] : [[`Problem: ${printable(problem)}`, paint.red]];
  return [
    [`${printable(error.message)} (${error.code}; blame: ${error.blame})`, paint.red],
    [printable(error.hint), paint.dim],
  ];
}

function marksUnder(marks: Mark[], look: Look): string[] {
  if (marks.length === 0 || spaceFor(marks) > roomAfter(INDENT, look))
    return marks.flatMap((mark) => under(mark, look));
  return [INDENT + marks.map(painted).join(' ')];
}

function spaceFor(marks: Mark[]): number {
  return marks.reduce((sum, [text]) => sum + 1 + widthOf(text), 0);
}

function painted([text, style]: Mark): string {
  return style(text);
}

function under([text, style]: Mark, look: Look): string[] {
  return wrap(text, roomAfter(INDENT, look)).map((line) => INDENT + style(line));
}
