import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { FormError, SUBMIT_KEY, useSubmit } from '../actions/submit.js';
import { Segmented } from '../base/choice.js';
import { ApiError, messageOf, send } from '../base/client.js';
import { visible } from '../base/format.js';
import { toast } from '../base/toasts.js';
import { CodeEditor } from '../content/code-editor.js';
import {
  ACTIONS,
  CONTENTS,
  type Field,
  FieldError,
  fieldsOf,
  LIMITS,
  MATCH,
  NAME,
  patchOf,
  type RuleForm,
  ruleOf,
} from './form.js';
import { MatchCount } from './match-count.js';
import { editing } from './state.js';

export function RuleEditor({ id, form }: { id?: number; form: RuleForm }) {
  const element = useRef<HTMLFormElement>(null);
  const change = (part: Partial<RuleForm>) => {
    editing.value = { id, form: { ...(editing.value?.form ?? form), ...part } };
  };
  const close = () => {
    editing.value = null;
  };
  const { error, handlers } = useSubmit(async () => {
    await (id === undefined
      ? send('POST', '/rules', ruleOf(form))
      : send('PATCH', `/rules/${id}`, patchOf(form)));
    toast(id === undefined ? 'Added the rule' : 'Changed the rule');
    close();
  });
  const faulty = faultyField(error, form);
  useLayoutEffect(() => element.current?.scrollIntoView({ block: 'nearest' }), []);
  useLayoutEffect(
    () => element.current?.querySelector<HTMLElement>('[aria-invalid="true"]')?.focus(),
    [error],
  );

  const input = (field: Field, extra?: ComponentChildren) => (
    <FieldInput
      key={field.kind === 'json' || field.kind === 'body' ? `${field.path} ${id}` : field.path}
      field={field}
      text={form.texts[field.path] ?? ''}
      problem={field === faulty ? withoutExample(messageOf(error)) : undefined}
      onInput={(text) => change({ texts: { ...editing.value?.form.texts, [field.path]: text } })}
    >
      {extra}
    </FieldInput>
  );
  const body = form.action === 'reply' && CONTENTS[form.content];
  return (
    <form ref={element} class="form rule-editor" aria-label="Rule" {...handlers}>
      {input(NAME)}
      {input(MATCH, faulty !== MATCH && <MatchCount filter={form.texts.match ?? ''} />)}
      <label class="stacked">
        Action
        <select value={form.action} onChange={({ currentTarget }) => change({ action: currentTarget.value })}>
          {Object.entries(ACTIONS).map(([name, { label }]) => (
            <option key={name} value={name}>
              {label}
            </option>
          ))}
        </select>
      </label>
      {ACTIONS[form.action]?.fields.map((field) => input(field))}
      {body && (
        <div class="reply-body">
          <Segmented
            label="Kind of body"
            options={Object.keys(CONTENTS)}
            value={form.content}
            onChange={(content) => change(withContent(form, content))}
          />
          {input(body)}
        </div>
      )}
      <div class="limits">{LIMITS.map((field) => input(field))}</div>
      {!faulty && <FormError error={error} />}
      <footer>
        <kbd>{SUBMIT_KEY}</kbd>
        <button type="button" onClick={close}>
          Cancel
        </button>
        <button type="submit" class="primary">
          {id === undefined ? 'Add' : 'Apply'}
        </button>
      </footer>
    </form>
  );
}

interface InputProps {
  field: Field;
  text: string;
  problem: string | undefined;
  onInput: (text: string) => void;
  children?: ComponentChildren;
}

function FieldInput({ field, text, problem, onInput, children }: InputProps) {
  const { path, label, kind, options, placeholder } = field;
  const id = `rule-${path}`;
  const shared = {
    id,
    value: options && text === '' ? options[0] : text,
    'aria-invalid': problem !== undefined,
    'aria-describedby': problem && `${id}-problem`,
    onInput: (event: { currentTarget: { value: string } }) => onInput(event.currentTarget.value),
  };
  const typed = { ...shared, placeholder, spellcheck: false, autocomplete: 'off' };
  const isCode = kind === 'json' || kind === 'body';
  return (
    <div class="stacked">
      {isCode ? <span>{label}</span> : <label for={id}>{label}</label>}
      {isCode ? (
        <CodeEditor {...{ label, text, onInput }} json={kind === 'json'} invalid={problem !== undefined} />
      ) : options ? (
        <select {...shared}>
          {options.map((option) => (
            <option key={option}>{option}</option>
          ))}
        </select>
      ) : kind === 'headers' ? (
        <textarea {...typed} wrap="off" rows={Math.min(6, Math.max(2, text.split('\n').length))} />
      ) : (
        <input {...typed} class={field === NAME ? undefined : 'mono'} />
      )}
      {problem && (
        <p id={`${id}-problem`} class="field-problem" role="alert">
          {visible(problem)}
        </p>
      )}
      {children}
    </div>
  );
}

/** The example is a rule as JSON, which does not help with a form. */
function withoutExample(message: string): string {
  return message.replace(/ A good rule: .*/s, '');
}

function faultyField(error: unknown, form: RuleForm): Field | undefined {
  const named = error instanceof ApiError || error instanceof FieldError ? error.field : undefined;
  return fieldsOf(form).find(({ path }) => `${named}.`.startsWith(`${path}.`));
}

/** JSON and text are two ways to edit one body, so what was typed goes along. */
function withContent({ content: old, texts }: RuleForm, content: string): Partial<RuleForm> {
  const [from = '', to = ''] = [old, content].map((name) => CONTENTS[name]?.path);
  const carries = [old, content].every((name) => name === 'JSON' || name === 'text');
  return { content, texts: carries ? { ...texts, [to]: texts[from] ?? '' } : texts };
}
