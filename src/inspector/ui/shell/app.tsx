import { PluginDialog } from '../actions/flow-actions.js';
import { FlowMenu } from '../actions/flow-menu.js';
import { CommentDialog } from '../actions/marks.js';
import { FileBanner } from '../actions/open-file.js';
import { PausedPanel } from '../actions/paused-panel.js';
import { selectedId } from '../base/state.js';
import { Toasts } from '../base/toasts.js';
import { DetailPane } from '../detail/detail-pane.js';
import { FlowList } from '../list/flow-list.js';
import { RulesPanel } from '../rules/rules-panel.js';
import { panelOpen, running } from '../rules/state.js';
import { Split } from './split.js';
import { StatusBanner } from './status-banner.js';
import { Toolbar } from './toolbar.js';
import './shell.css';

export function App() {
  const id = selectedId.value;
  return (
    <div class="app">
      <Toolbar />
      <main class="column">
        <StatusBanner />
        <FileBanner />
        <div class="panes">
          <Split left={<FlowList />} right={id !== null && <DetailPane id={id} />} />
          {panelOpen.value && <Rules />}
        </div>
        <FlowMenu />
        <PluginDialog />
        <PausedPanel />
        <CommentDialog />
        <Toasts />
      </main>
    </div>
  );
}

/** Apart from `App`, which would otherwise be drawn again with each update. */
function Rules() {
  return running.value ? <RulesPanel {...running.value} /> : null;
}
