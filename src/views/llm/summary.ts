// An answer as the terminal, the inspector and --json show it.
import type { Flow } from '../../flow/flow.js';
import { textLines } from '../text.js';
import type { Answer, ToolCall } from './answer.js';

export interface Summary {
  text: string;
  reasoning: string;
  toolCalls: ToolCall[];
  stopReason: string | null;
  inputTokens: number | null;
  outputTokens: number | null;
  /** From the start of the request. Only a stream whose events were timed has it. */
  firstTokenMs: number | null;
}

/** Nothing, if the response has no part of an answer. */
export function summarise(answer: Answer, { digest, startedAt }: Flow): Summary | undefined {
  const { text, reasoning, toolCalls, stopReason = null, inputTokens = null, outputTokens = null } = answer;
  if (answer.empty && stopReason === null) return undefined;
  const firstTokenMs =
    digest.firstTokenAt === undefined ? null : Math.max(0, digest.firstTokenAt - startedAt);
  return { text, reasoning, toolCalls, stopReason, inputTokens, outputTokens, firstTokenMs };
}

export function factsOf({ stopReason, inputTokens, outputTokens, firstTokenMs }: Summary): string {
  const tokens = [
    inputTokens !== null && `${inputTokens} in`,
    outputTokens !== null && `${outputTokens} out`,
  ];
  return [
    stopReason !== null && `stop reason: ${stopReason}`,
    tokens.some(Boolean) && `tokens: ${tokens.filter(Boolean).join(', ')}`,
    firstTokenMs !== null && `first token: ${firstTokenMs} ms`,
  ]
    .filter(Boolean)
    .join('; ');
}

export function* answerLines(summary: Summary): Iterable<string> {
  const { text, reasoning, toolCalls } = summary;
  if (reasoning) yield* ['# reasoning', ...textLines(reasoning), '# answer'];
  yield* textLines(text);
  for (const call of toolCalls) yield* [`# tool call: ${call.name}`, ...textLines(call.arguments)];
  if (factsOf(summary)) yield `# ${factsOf(summary)}`;
}
