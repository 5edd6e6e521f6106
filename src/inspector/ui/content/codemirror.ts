import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { json } from '@codemirror/lang-json';
import { bracketMatching, HighlightStyle, indentOnInput, syntaxHighlighting } from '@codemirror/language';
import { EditorState } from '@codemirror/state';
import { EditorView, highlightSpecialChars, keymap, lineNumbers } from '@codemirror/view';
import { tags } from '@lezer/highlight';

export type Editor = EditorView;

export interface EditorSetup {
  label: string;
  text: string;
  json: boolean;
  onInput: (text: string) => void;
}

const COLOURS = HighlightStyle.define([
  { tag: tags.propertyName, color: 'var(--syntax-key)' },
  { tag: tags.string, color: 'var(--syntax-string)' },
  { tag: tags.number, color: 'var(--syntax-number)' },
  { tag: [tags.bool, tags.null], color: 'var(--syntax-atom)' },
]);

const THEME = EditorView.theme({
  '&': { maxHeight: '40vh' },
  '&.cm-focused': { outline: 'none' },
  '.cm-scroller': { font: '12px / 1.5 var(--mono)' },
  '.cm-content': { minHeight: '90px', caretColor: 'var(--text) !important' },
  '.cm-gutters': { border: '0', background: 'var(--panel)', color: 'var(--muted)' },
});

export function createEditor(parent: Element, { label, text, json: isJson, onInput }: EditorSetup): Editor {
  const extensions = [
    EditorView.cspNonce.of(document.querySelector<HTMLElement>('meta[property=csp-nonce]')?.nonce ?? ''),
    // A carriage return stays in the text, where it is shown. By default it would be dropped.
    EditorState.lineSeparator.of('\n'),
    EditorView.contentAttributes.of({ 'aria-label': label }),
    EditorView.lineWrapping,
    EditorView.updateListener.of(({ docChanged, state }) => docChanged && onInput(state.sliceDoc())),
    // Ctrl-Enter submits the form around it.
    keymap.of([...defaultKeymap.filter(({ key }) => key !== 'Mod-Enter'), ...historyKeymap]),
    [THEME, lineNumbers(), history(), highlightSpecialChars()],
    isJson ? [json(), syntaxHighlighting(COLOURS), bracketMatching(), indentOnInput()] : [],
  ];
  return new EditorView({ parent, doc: text, extensions });
}
