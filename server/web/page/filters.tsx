// One condition on a question's rows.
import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { DescribedTable } from '../api.ts';
import { isDated, type RowFilter, TESTS } from '../question/choices.ts';
import { commonValuesSql } from '../question/survey.ts';
import { Entry, Select } from './fields.tsx';
import { remembered } from './requests.ts';

interface FilterProps {
  readonly table: DescribedTable;
  readonly filter: RowFilter;
  readonly lead: string;
  /** Without a filter, it is removed. */
  onChange(filter?: RowFilter): void;
}

export function Filter({ table, filter, lead, onChange }: FilterProps): JSX.Element {
  const columns = table.columns.filter(({ kind }) => kind !== 'other');
  const column = columns.find(({ name }) => name === filter.column) ?? columns[0];
  const [common, setCommon] = useState<string[]>([]);
  useEffect(() => {
    const leaving = new AbortController();
    setCommon([]);
    if (column.kind === 'text') {
      remembered('query', { sql: commonValuesSql(table, column) }, leaving.signal).then(
        ({ rows }) => setCommon(rows.flat().map(String)),
        // The value can be typed without suggestions.
        () => {},
      );
    }
    return () => leaving.abort();
  }, [table.from, column.name]);

  return (
    <div class="row">
      <Select
        label="Filter column"
        lead={lead}
        value={filter.column}
        options={columns.map(({ name }) => [name, name])}
        onPick={(name) => onChange({ ...filter, column: name, value: '' })}
      />
      <Select
        label="Filter test"
        lead=""
        value={filter.test}
        options={Object.entries(TESTS)}
        onPick={(test) => onChange({ ...filter, test })}
      />
      <Entry
        label="Filter value"
        lead=""
        value={filter.value}
        suggestions={common}
        placeholder={filter.test === 'in' ? 'one, another' : isDated(column) ? 'YYYY-MM-DD' : 'value'}
        onPick={(value) => onChange({ ...filter, value })}
      />
      <button type="button" class="quiet" aria-label="Remove the filter" onClick={() => onChange()}>
        ✕
      </button>
    </div>
  );
}
