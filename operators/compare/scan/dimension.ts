import type { Dimension } from '../../../planner/logical.ts';
import type { Trendset } from '../../../planner/physical/trendsets.ts';
import { plainColumn } from '../../../planner/resolve/compare.ts';
import { allOf, binary, cast, column, select } from '../../../sql/build.ts';
import { OID } from '../../../sql/types.ts';
import type { CompareHost } from '../host.ts';
import { labelFeed, ROW_NUMBER, range, relationOver, type TrendColumn, type TrendTable } from '../trends/trends.ts';
import { readCoded, Union } from './coded.ts';
import { Dictionary } from './dictionary.ts';

/** R1's join: looks up the items that the dimension holds for each trend's foreign key, which is its first column. */
export async function joinDimension(
  table: TrendTable,
  trendset: Trendset,
  dimension: Dimension,
  host: CompareHost,
): Promise<TrendTable> {
  const supplied = trendset.columns.filter(({ key }) => dimension.supplies.has(key));
  const columns = [plainColumn(ROW_NUMBER, OID.int4), { ...dimension.foreignKey, name: 'foreign key' }];
  const trends = relationOver(
    host.feed(labelFeed(table.columns.slice(0, 1), range(table.count))),
    columns,
    'the trends',
  );
  const { sql } = await host.translate(
    select([...supplied.map(({ node }) => node), cast(column(ROW_NUMBER), 'float8')], {
      from: [trends, dimension.from],
      where: allOf([binary(column('foreign key'), '=', dimension.key), dimension.where]),
    }),
  );
  const dictionaries = supplied.map(({ storage }) => new Dictionary(storage));
  const [rows] = await readCoded(new Union([], [{ sql, dictionaries, valueCount: 1 }]), host);
  const lookedUp = dictionaries.map((dictionary, index): TrendColumn => {
    const codes = new Int32Array(table.count).fill(-1);
    for (let row = 0; row < rows.count; row++) codes[rows.values[0][row]] = rows.codes[index][row];
    return { dictionary, codes };
  });
  const columnFor = (expression: Trendset['columns'][number]): TrendColumn =>
    lookedUp[supplied.indexOf(expression)] ?? table.columns[trendset.scanned.indexOf(expression)];
  return { ...table, columns: trendset.columns.map(columnFor) };
}
