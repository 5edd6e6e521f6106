import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { json } from '@codemirror/lang-json';
import { bracketMatching, indentOnInput } from '@codemirror/language';
import { EditorView, highlightSpecialChars, keymap, lineNumbers } from '@codemirror/view';
import { basics, COLOURS } from './codemirror.js';

export type Editor = EditorView;

export interface EditorSetup {
  label: string;
  text: string;
  json: boolean;
  onInput: (text: string) => void;
}

const SIZE = EditorView.theme({ '&': { maxHeight: '40vh' }, '.cm-content': { minHeight: '90px' } });

export function createEditor(parent: Element, { label, text, json: isJson, onInput }: EditorSetup): Editor {
  const extensions = [
    basics(label),
    EditorView.lineWrapping,
    EditorView.updateListener.of(({ docChanged, state }) => docChanged && onInput(state.sliceDoc())),
    // Ctrl-Enter submits the form around it.
    keymap.of([...defaultKeymap.filter(({ key }) => key !== 'Mod-Enter'), ...historyKeymap]),
    [SIZE, lineNumbers(), history(), highlightSpecialChars()],
    isJson ? [json(), COLOURS, bracketMatching(), indentOnInput()] : [],
  ];
  return new EditorView({ parent, doc: text, extensions });
}
