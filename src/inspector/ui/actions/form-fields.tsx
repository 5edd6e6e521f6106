import type { ComponentChildren } from 'preact';
import { Segmented } from '../base/choice.js';
import { toastError } from '../base/toasts.js';
import { ContentEditor } from './content-editor.js';
import { convert } from './editable.js';
import type { MessageForm, RequestForm, ResponseForm } from './form.js';
import './editor.css';

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS'];
const TYPES = ['text', 'binary'] as const;

interface Props<Form> {
  form: Form;
  onChange: (form: Form) => void;
  children?: ComponentChildren;
}

/** `children` go at the end of its first line. */
export function HttpFields<Form extends RequestForm | ResponseForm>(
  props: Props<Form> & { missing: string },
) {
  const { form, onChange, missing, children } = props;
  const bind = (name: string, value: string) => ({
    value,
    spellcheck: false,
    autocomplete: 'off',
    onInput: (event: { currentTarget: { value: string } }) =>
      onChange({ ...form, [name]: event.currentTarget.value }),
  });
  const line: RequestForm | ResponseForm = form;
  return (
    <>
      <div class="form-line">
        {line.stage === 'request' ? (
          <>
            <input class="mono short" aria-label="Method" list="methods" {...bind('method', line.method)} />
            <datalist id="methods">
              {METHODS.map((method) => (
                <option key={method} value={method} />
              ))}
            </datalist>
            <input
              class="mono grow"
              aria-label="URL"
              placeholder="https://example.com/path, or paste a curl command"
              autofocus={line.url === ''}
              {...bind('url', line.url)}
            />
          </>
        ) : (
          <label class="grow">
            Status <input class="mono short" inputmode="numeric" {...bind('status', line.status)} />
          </label>
        )}
        {children}
      </div>
      <div class="form-parts">
        <div class="editor">
          <div class="editor-head">
            <h3>Headers</h3>
          </div>
          <textarea
            aria-label="Headers"
            placeholder="Name: value"
            wrap="off"
            {...bind('headers', form.headers)}
          />
        </div>
        <ContentEditor
          label="Body"
          value={form.body}
          missing={missing}
          onChange={(body) => onChange({ ...form, body })}
        />
      </div>
    </>
  );
}

/** `children` go before the choice of text or binary. */
export function MessageFields({ form, onChange, children }: Props<MessageForm>) {
  const setType = (type: MessageForm['type']) => {
    try {
      const format = type === 'text' ? 'text' : form.body.text === '' ? 'hex' : form.body.format;
      onChange({ ...form, type, body: convert(form.body, format) });
    } catch (error) {
      toastError(error);
    }
  };
  return (
    <ContentEditor
      label="Message"
      value={form.body}
      textOnly={form.type === 'text'}
      placeholder={form.body.format === 'hex' ? '00 ff …' : `A message for the ${form.to}`}
      onChange={(body) => onChange({ ...form, body })}
    >
      {children}
      <Segmented label="Type of message" options={TYPES} value={form.type} onChange={setType} />
    </ContentEditor>
  );
}
