import type { Detail } from '../../api.js';
import { visible } from '../base/format.js';
import { Coloured } from '../content/coloured.js';
import { Pairs, Section } from './pairs.js';

export function HeadersPanel({ flow: { request, response, notes, tokens } }: { flow: Detail }) {
  return (
    <div class="scroll">
      {notes.map((note) => (
        <p key={note} class="notice warn">
          {visible(note)}
        </p>
      ))}
      <Pairs title="Request headers" line={request.line} pairs={request.headers} />
      <Pairs title="Query" pairs={request.query} />
      <Pairs title="Request trailers" pairs={request.trailers} />
      <Pairs title="Response headers" line={response?.line} pairs={response?.headers ?? []} />
      <Pairs title="Response trailers" pairs={response?.trailers ?? []} />
      {tokens.map(({ source, text }, index) => (
        <Section key={index} title={`JWT in ${source}`} text={text}>
          <pre class="code">
            {visible(text)
              .split('\n')
              .map((line, at) => (
                <Coloured key={at} line={line} syntax="json" />
              ))}
          </pre>
        </Section>
      ))}
    </div>
  );
}

export function CookiesPanel({ flow: { request, response } }: { flow: Detail }) {
  const set = response?.cookies ?? [];
  return (
    <div class="scroll">
      <Pairs title="Sent by the client" pairs={request.cookies} />
      <Pairs
        title="Set by the server"
        pairs={set.map(({ name, value, attributes }) => [name, `${value}\n${attributes}`.trimEnd()])}
      />
    </div>
  );
}
