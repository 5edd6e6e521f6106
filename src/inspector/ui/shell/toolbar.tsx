import { useState } from 'preact/hooks';
import { ToolbarActions } from '../actions/toolbar-actions.js';
import { IconButton } from '../base/icon.js';
import { useKeys } from '../base/use-keys.js';
import { FilterBox } from '../list/filter-box.js';
import { SearchBox } from '../list/search-box.js';
import { KeysDialog } from './keys-dialog.js';
import { ThemeButton } from './theme-button.js';

export function Toolbar() {
  const [showsKeys, setShowsKeys] = useState(false);
  useKeys({ '?': () => setShowsKeys(true) });
  return (
    <header class="bar toolbar">
      <h1>
        <img src="/icon.svg" alt="" />
        midwire
      </h1>
      <FilterBox />
      <SearchBox />
      <ToolbarActions />
      <ThemeButton />
      <IconButton icon="help" label="Keyboard shortcuts" onClick={() => setShowsKeys(true)} />
      {showsKeys && <KeysDialog onClose={() => setShowsKeys(false)} />}
    </header>
  );
}
