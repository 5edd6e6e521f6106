import type { Match } from '../../capture/find-text.js';
import type { Flow } from '../../flow/flow.js';
import type { Message } from '../../flow/message.js';
import { LLM } from '../../views/llm/index.js';
import { factsOf } from '../../views/llm/summary.js';
import { answerOf } from '../../views/protocols/index.js';
import { Viewer } from '../../views/viewer.js';
import { INDENT, roomAfter } from './columns.js';
import { wrap } from './fit.js';
import { flowLines } from './flow-line.js';
import type { Format } from './format.js';
import type { Look } from './look.js';
import { messageLine } from './message-line.js';
import { printable } from './printable.js';

const SHOWN = { characters: 512, toolCalls: 10 };

/** A line for each flow and each message. A language model's answer stands in place of its many events. */
export function briefFormat(look: Look, viewer = new Viewer()): Format {
  return {
    showsOpen: true,
    prepare: (flow, message) => message && viewer.prepareMessage(flow, message),
    flow: (flow, match) => flowEntry(flow, match, look),
    message: (message, flow, at) =>
      isJoined(message) ? [] : [messageLine(message, flow, at, look, viewer).line],
  };
}

/** A flow's line, and what stands under it in every format for people. */
export function flowEntry(flow: Flow, match: Match | undefined, look: Look): string[] {
  return [...flowLines(flow, look), ...answerLines(flow, look), ...(match ? [matchLine(match, look)] : [])];
}

function matchLine({ part, before, text, after }: Match, { paint }: Look): string {
  const shown = (piece: string): string => printable(piece.replace(/\s+/g, ' '));
  return `${INDENT}${paint.dim(`${part}:`)} ${shown(before)}${paint.bold.yellow(shown(text))}${shown(after)}`;
}

function answerLines(flow: Flow, look: Look): string[] {
  const answer = flow.ended ? answerOf(flow) : undefined;
  if (!answer) return [];
  const calls = answer.toolCalls.slice(0, SHOWN.toolCalls).map((call) => `${call.name}(${call.arguments})`);
  const lines = (text: string): string[] => {
    const start = text.length > SHOWN.characters ? `${text.slice(0, SHOWN.characters)}…` : text;
    return text ? wrap(printable(start), roomAfter(INDENT, look)) : [];
  };
  return [
    ...[answer.text, ...calls].flatMap(lines),
    ...lines(factsOf(answer)).map((line) => look.paint.dim(line)),
  ].map((line) => INDENT + line);
}

function isJoined(message: Message): boolean {
  const meaning = message.meaning?.();
  return meaning?.protocol === LLM && !meaning.problem;
}
