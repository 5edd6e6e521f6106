import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';

const MIN = 25;
const MAX = 70;

/** Two panes with a divider that can be dragged, or moved with the arrow keys. */
export function Split({ left, right }: { left: ComponentChildren; right: ComponentChildren }) {
  const [percent, setPercent] = useState(Number(localStorage.getItem('split')) || 52);
  const resize = (wanted: number) => {
    const allowed = Math.min(MAX, Math.max(MIN, wanted));
    setPercent(allowed);
    localStorage.setItem('split', String(allowed));
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const step = { ArrowLeft: -2, ArrowRight: 2, Home: -100, End: 100 }[event.key];
    if (!step) return;
    event.preventDefault();
    resize(percent + step);
  };
  return (
    <div class="split" style={{ '--share': `${percent}%` }}>
      <div class="column">{left}</div>
      {right && (
        <hr
          class="divider"
          tabIndex={0}
          aria-label="Width of the list"
          aria-orientation="vertical"
          aria-valuemin={MIN}
          aria-valuemax={MAX}
          aria-valuenow={Math.round(percent)}
          onKeyDown={onKeyDown}
          onPointerDown={(event) => {
            event.preventDefault();
            event.currentTarget.setPointerCapture(event.pointerId);
          }}
          onPointerMove={({ currentTarget, pointerId, clientX }) => {
            const width = currentTarget.parentElement?.clientWidth ?? innerWidth;
            if (currentTarget.hasPointerCapture(pointerId)) resize((clientX / width) * 100);
          }}
        />
      )}
      {right}
    </div>
  );
}
