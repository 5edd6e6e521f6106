import { useLayoutEffect, useRef } from 'preact/hooks';
import { toastError } from '../base/toasts.js';
import type { Editor, EditorSetup } from './editor.js';

interface Props extends EditorSetup {
  invalid: boolean;
}

/** CodeMirror, which loads when it is first needed. */
export function CodeEditor(props: Props) {
  const parent = useRef<HTMLDivElement>(null);
  const editor = useRef<Editor | null>(null);
  const latest = useRef(props);
  latest.current = props;
  useLayoutEffect(() => {
    const onInput = (text: string) => latest.current.onInput(text);
    import('./editor.js').then(({ createEditor }) => {
      if (parent.current) editor.current = createEditor(parent.current, { ...latest.current, onInput });
    }, toastError);
    return () => editor.current?.destroy();
  }, []);
  // For a text that did not come from typing here.
  useLayoutEffect(() => {
    const view = editor.current;
    if (view && view.state.sliceDoc() !== props.text)
      view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: props.text } });
  }, [props.text]);
  return <div ref={parent} class={props.invalid ? 'code-editor invalid' : 'code-editor'} />;
}
