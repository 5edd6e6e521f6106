import type { Answer } from '../../api.js';
import { formatDuration } from '../base/format.js';
import { Found } from './found.js';
import { Pairs, Section } from './pairs.js';

/** A language model's answer, which grows while it streams. */
export function AnswerPanel({ answer, open }: { answer: Answer; open: boolean }) {
  const { text, reasoning, toolCalls, stopReason, inputTokens, outputTokens, firstTokenMs } = answer;
  const facts = Object.entries({
    'Stop reason': stopReason ?? (open ? 'still streaming' : null),
    'Input tokens': inputTokens,
    'Output tokens': outputTokens,
    'First token after': firstTokenMs === null ? null : formatDuration(firstTokenMs),
  });
  const part = (title: string, content: string, style: string, key?: number) => (
    <Section key={key} title={title} text={content}>
      <pre class={style}>
        <Found text={content} />
      </pre>
    </Section>
  );
  return (
    <div class="scroll">
      <Pairs
        title="Facts"
        pairs={facts.flatMap(([name, value]) => (value === null ? [] : [[name, String(value)]]))}
      />
      {reasoning && part('Reasoning', reasoning, 'prose muted')}
      {text && part('Text', text, 'prose')}
      {toolCalls.map((call, at) => part(`Tool call ${at + 1}: ${call.name}`, call.arguments, 'code', at))}
    </div>
  );
}
