import type { ComponentChildren } from 'preact';
import type { Detail } from '../../api.js';
import { comparedId } from '../base/state.js';
import { MessagesPanel } from '../messages/messages-panel.js';
import { AnswerPanel } from './answer-panel.js';
import { BodyPanel } from './body-panel.js';
import { ChangesPanel, ComparePanel } from './diff-panels.js';
import { CookiesPanel, HeadersPanel } from './headers-panel.js';
import { TimingPanel } from './timing-panel.js';

/** The tabs of a flow, in order. One that does not apply is `false`. */
export function panelsOf(flow: Detail): Record<string, ComponentChildren> {
  const { id, request, response } = flow;
  const hasCookies = request.cookies.length + (response?.cookies.length ?? 0) > 0;
  return {
    Answer: flow.answer && <AnswerPanel answer={flow.answer} open={flow.duration === null} />,
    Messages: (flow.hasMessages || (flow.kind !== 'http' && flow.status !== null)) && (
      <MessagesPanel flow={flow} />
    ),
    Headers: <HeadersPanel flow={flow} />,
    Request: request.body.size > 0 && <BodyPanel id={id} part="request" body={request.body} />,
    Response: response && flow.kind === 'http' && <BodyPanel id={id} part="response" body={response.body} />,
    Cookies: hasCookies && <CookiesPanel flow={flow} />,
    Changes: (flow.originalRequest || flow.originalResponse) && <ChangesPanel flow={flow} />,
    Timing: <TimingPanel flow={flow} />,
    Compare: comparedId.value !== null && <ComparePanel flow={flow} />,
  };
}
