import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Content } from '../../api.js';
import { toastError } from '../base/toasts.js';
import type { Shown, Viewer } from './viewer.js';

interface Props extends Shown {
  syntax: Content['syntax'];
  onLine: (line: number) => void;
  onFind: () => void;
}

/** CodeMirror, which loads when it is first needed. Another `syntax` needs another `key`. */
export function CodeViewer({ syntax, onLine, onFind, ...shown }: Props) {
  const parent = useRef<HTMLElement>(null);
  const [viewer, setViewer] = useState<Viewer>();
  useLayoutEffect(() => {
    import('./viewer.js').then(({ Viewer }) => {
      if (parent.current) setViewer(new Viewer(parent.current, syntax, onLine));
    }, toastError);
  }, []);
  useLayoutEffect(() => () => viewer?.destroy(), [viewer]);
  useLayoutEffect(() => viewer?.show(shown), [viewer, ...Object.values(shown)]);
  // The browser's own search would see only the lines on screen.
  const onKeyDown = (event: KeyboardEvent) => {
    if (event.key !== 'f' || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    onFind();
  };
  return <section ref={parent} class="code code-viewer" aria-label="Content" onKeyDown={onKeyDown} />;
}
