// What the editor and the viewer share.
import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { EditorState, type Extension } from '@codemirror/state';
import { EditorView } from '@codemirror/view';
import { tags } from '@lezer/highlight';

export const COLOURS = syntaxHighlighting(
  HighlightStyle.define([
    { tag: [tags.propertyName, tags.attributeName], color: 'var(--syntax-key)' },
    { tag: [tags.string, tags.regexp], color: 'var(--syntax-string)' },
    { tag: [tags.number, tags.color, tags.className], color: 'var(--syntax-number)' },
    { tag: [tags.bool, tags.keyword, tags.tagName], color: 'var(--syntax-atom)' },
    { tag: tags.comment, color: 'var(--muted)' },
  ]),
);

const THEME = EditorView.theme({
  '&.cm-focused': { outline: 'none' },
  '.cm-scroller': { font: '12px / 1.55 var(--mono)' },
  '.cm-content': { caretColor: 'var(--text) !important' },
  '.cm-gutters': { border: '0', background: 'var(--panel)', color: 'var(--muted)' },
  '.cm-activeLine': { background: 'var(--hover)' },
});

export function basics(label: string): Extension {
  return [
    THEME,
    EditorView.cspNonce.of(document.querySelector<HTMLElement>('meta[property=csp-nonce]')?.nonce ?? ''),
    // A carriage return stays in the text, where it is shown. By default it would be dropped.
    EditorState.lineSeparator.of('\n'),
    EditorView.contentAttributes.of({ 'aria-label': label, tabindex: '0' }),
  ];
}
