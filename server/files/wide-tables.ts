// Once the catalog knows the loaded tables: the way from a wide one into COMPARE. A table with a column per period gets
// its long view, and for one with a column per series the log offers `unpivot`.
import type { Connection } from '../../operators/duck/connection.ts';
import { quoteText } from '../../sql/quote.ts';
import { storedColumn } from '../../sql/schema.ts';
import { isNumeric, OID } from '../../sql/types.ts';
import { axisOfSeriesColumns } from '../../sql/unpivot.ts';
import type { Catalog } from '../catalog/catalog.ts';
import { qualifiedName, type TableEntry, type ViewEntry } from '../catalog/entries.ts';
import { longName, renewLongView } from '../ddl/long-views.ts';
import { readPeriods } from './layout/periods.ts';
import type { LoadedTable, LoadOptions } from './load.ts';
import { listed, spell } from './messages.ts';

const LABELS_TRIED = 20;

function compareText(from: string, item: string, grouping: string): string {
  const clause = `COMPARE [${item} AS a <-> ${item} AS b] [${grouping}, AVG(value)] USING AVG OVER DIFF(1) AS score`;
  return `SELECT a, b, score FROM ${from} ${clause} WHERE a < b ORDER BY score LIMIT 5`;
}

/** The column that best tells the rows apart: text before numbers, then the fullest, then the most varied. */
async function itemOf(table: TableEntry, view: ViewEntry, connection: Connection): Promise<string | undefined> {
  const kept = table.columns.filter(({ name }) => view.columns.slice(0, -2).some((column) => column.name === name));
  const texts = kept.filter(({ type }) => type.oid === OID.text);
  const labels = (texts.length > 0 ? texts : kept).slice(0, LABELS_TRIED);
  if (labels.length < 2) return labels[0]?.name;
  const counts = labels.map(storedColumn).map((c) => `(count(DISTINCT ${c}) > 1, count(${c}), count(DISTINCT ${c}))`);
  const [[best]] = await connection.rows(`SELECT list_position(counts, list_max(counts))
    FROM (SELECT [${counts.join(', ')}] AS counts FROM (FROM ${qualifiedName(table.stored)} LIMIT 10000))`);
  return labels[Number(best) - 1].name;
}

export async function offerLongForms(
  loaded: readonly LoadedTable[],
  catalog: Catalog,
  connection: Connection,
  log: LoadOptions['log'],
): Promise<void> {
  for (const { table: name, label, dates } of loaded) {
    const table = catalog.commitLog.state.relation('public', name);
    if (table?.kind !== 'table') continue;
    const say = (level: 'info' | 'warn', text: string): void => log[level]({ table: name }, `${label}: ${text}`);
    const view = await catalog.amend(connection, (edit) => renewLongView(edit, table, dates));
    const names = table.columns.map((column) => column.name);
    const periods = readPeriods(names, view?.long?.dates ?? dates);
    const dated = table.columns.filter((column) => periods !== 'ambiguous' && periods?.starts.has(column.name));
    const left = dated.filter((column) => !isNumeric(column)).map((column) => column.name);
    const axis = axisOfSeriesColumns(table.columns);
    if (view) {
      const item = await itemOf(table, view, connection);
      const columns = listed(view.columns.map((column) => column.name));
      const example = item ? `; try: ${compareText(spell(view.name), spell(item), 'period')}` : '';
      say(
        'info',
        `it has a column per period, so the SQL view ${spell(view.name)} has a row per cell (${columns})${example}`,
      );
      if (left.length > 0) say('warn', `${spell(view.name)} has no period for what is not numeric: ${listed(left)}`);
    } else if (periods === 'ambiguous') {
      const cure = `say which with --file-option ${name}:dates=dmy, mdy or ymd`;
      say('warn', `no SQL view ${spell(longName(name))} is made: the dates in its header fit several orders; ${cure}`);
    } else if (dated.length - left.length >= 2) {
      const cure = `unpivot(${quoteText(spell(name))}, 'kept column', …) gives a row per cell`;
      say('info', `it has a column per period, but the name ${spell(longName(name))} is taken; ${cure}`);
    } else if (axis) {
      const from = `unpivot(${[name, ...axis].map(spell).map(quoteText).join(', ')})`;
      say('info', `if each column is a series, try: ${compareText(from, 'name', axis.map(spell).at(-1) as string)}`);
    }
  }
}
