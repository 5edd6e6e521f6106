import type { ComponentChildren } from 'preact';
import type { Pair } from '../../api.js';
import { visible } from '../base/format.js';
import { IconButton } from '../base/icon.js';
import { copyText } from '../base/toasts.js';
import { Found } from './found.js';

interface SectionProps {
  title: string;
  /** What its copy button copies. */
  text: string;
  children: ComponentChildren;
}

export function Section({ title, text, children }: SectionProps) {
  return (
    <section class="section" aria-label={visible(title)}>
      <details open>
        <summary>{visible(title)}</summary>
        {children}
      </details>
      <IconButton icon="copy" label={`Copy: ${visible(title)}`} onClick={() => copyText(text)} />
    </section>
  );
}

/** Names and values, in their order and with their repeats. With nothing to show, it is left out. */
export function Pairs({ title, line, pairs }: { title: string; line?: string; pairs: Pair[] }) {
  if (pairs.length === 0 && !line) return null;
  return (
    <Section title={title} text={[line || [], pairs.map((pair) => pair.join(': '))].flat().join('\n')}>
      {line && (
        <p class="mono start-line">
          <Found text={line} />
        </p>
      )}
      <dl class="pairs mono">
        {pairs.map(([name, value], index) => (
          <div key={index}>
            <dt>
              <Found text={name} />
            </dt>
            <dd>
              <Found text={value} />
            </dd>
          </div>
        ))}
      </dl>
    </Section>
  );
}
