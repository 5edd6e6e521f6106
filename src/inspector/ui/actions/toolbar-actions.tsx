import { useState } from 'preact/hooks';
import { Icon, IconButton } from '../base/icon.js';
import { isLive } from '../base/state.js';
import { useKeys } from '../base/use-keys.js';
import { ConnectButton } from '../connect/connect-page.js';
import { running } from '../rules/state.js';
import { ToolbarControls } from '../rules/toolbar-controls.js';
import { BreakpointButton } from './breakpoint-button.js';
import { CapturesDialog } from './captures-dialog.js';
import { Composer, compose } from './composer.js';
import { ExportDialog, exporting } from './export-dialog.js';
import { DropZone } from './open-file.js';
import './actions.css';

export function ToolbarActions() {
  const [opening, setOpening] = useState(false);
  useKeys({ n: () => isLive.value && compose() });
  return (
    <>
      {running.value && <ToolbarControls {...running.value} />}
      {isLive.value && <BreakpointButton />}
      {isLive.value && (
        <button type="button" title="Compose a request (n)" onClick={() => compose()}>
          <Icon name="plus" /> New request
        </button>
      )}
      {isLive.value && <ConnectButton />}
      <IconButton icon="folder" label="Open a capture or HAR" onClick={() => setOpening(true)} />
      {opening && <CapturesDialog onClose={() => setOpening(false)} />}
      <IconButton
        icon="download"
        label="Export as HAR"
        onClick={() => {
          exporting.value = {};
        }}
      />
      {exporting.value && <ExportDialog {...exporting.value} />}
      <Composer />
      <DropZone />
    </>
  );
}
