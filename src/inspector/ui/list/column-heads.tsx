import { SORTS, type Sort } from '../../api.js';
import { Icon } from '../base/icon.js';
import { sortBy, sorting } from './list-state.js';

const TITLES: Record<Sort, string> = {
  id: '#',
  method: 'Method',
  status: 'Status',
  host: 'Host',
  path: 'Path',
  type: 'Type',
  size: 'Size',
  duration: 'Time',
};

export function ColumnHeads() {
  const { sort, order } = sorting.value;
  const state = order === 'asc' ? ', ascending' : ', descending';
  return (
    <div class="flow-row heads">
      {SORTS.map((column) => (
        <button
          key={column}
          type="button"
          class={column}
          aria-label={`Sort by ${column === 'id' ? 'arrival' : TITLES[column].toLowerCase()}${column === sort ? state : ''}`}
          onClick={() => sortBy(column)}
        >
          {TITLES[column]}
          {column === sort && <Icon name={order === 'asc' ? 'up' : 'down'} />}
        </button>
      ))}
      <span class="process">Program</span>
      <span class="waterfall" title="Widths are true to time. Idle gaps are shortened.">
        Waterfall
      </span>
    </div>
  );
}
