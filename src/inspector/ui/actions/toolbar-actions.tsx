import { useState } from 'preact/hooks';
import { Icon, IconButton } from '../base/icon.js';
import { isLive } from '../base/state.js';
import { useKeys } from '../base/use-keys.js';
import { running } from '../rules/state.js';
import { ToolbarControls } from '../rules/toolbar-controls.js';
import { BreakpointButton } from './breakpoint-button.js';
import { Composer, compose } from './composer.js';
import { ExportDialog } from './export-dialog.js';
import { DropZone, OpenHarButton } from './open-har.js';
import './actions.css';

export function ToolbarActions() {
  const [exporting, setExporting] = useState(false);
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
      <OpenHarButton />
      <IconButton icon="download" label="Export as HAR" onClick={() => setExporting(true)} />
      {exporting && <ExportDialog onClose={() => setExporting(false)} />}
      <Composer />
      <DropZone />
    </>
  );
}
