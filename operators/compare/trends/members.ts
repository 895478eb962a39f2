/** Which trends of its trendset a side has. */

import type { Node } from '@pgsql/types';
import { constantNumber } from '../../../planner/constants.ts';
import type { Item } from '../../../planner/logical.ts';
import type { PlacedSide } from '../../../planner/physical/trendsets.ts';
import { plainColumn } from '../../../planner/resolve/compare.ts';
import { as } from '../../../sql/ast.ts';
import { isInteger } from '../../../sql/binder/casts/rules.ts';
import { allOf, asBinary, bareName, column, conjuncts, select } from '../../../sql/build.ts';
import { OID } from '../../../sql/types.ts';
import type { CompareHost } from '../host.ts';
import { readIntegers } from '../scan/coded.ts';
import { labelFeed, ROW_NUMBER, range, relationOver, type Trends } from './trends.ts';

/** Looking through more labels than this is DuckDB's work. */
const MAX_SEARCHED = 20_000;

/** The one label that `item = literal` lets through, for the types whose labels are equal exactly when they are. */
function labelOf(condition: Node, items: readonly Item[]): { item: Item; label: string } | undefined {
  const { left, operator, right } = asBinary(condition) ?? {};
  const item = items.find(({ name }) => name === bareName(left));
  if (!item || operator !== '=') return undefined;
  const { type, storage } = item.expression;
  const text = as('A_Const', right)?.sval;
  if (type.oid === OID.text && storage === 'VARCHAR') return text && { item, label: text.sval ?? '' };
  const number = isInteger(type.oid) && as('A_Const', right)?.ival ? constantNumber(right) : undefined;
  return number === undefined ? undefined : { item, label: String(number) };
}

/** DuckDB evaluates the side's filter once for each trend. The usual one, a fixed value, is not worth a query. */
export async function membersOf(
  { trendset, columnOf, filter }: PlacedSide,
  trends: Trends,
  host: CompareHost,
): Promise<Int32Array> {
  const { first, count, columns } = trends.tables[trendset];
  const items = [...columnOf.keys()];
  let rows = range(count);
  for (const { codes } of columns) if (codes.includes(-1)) rows = rows.filter((row) => codes[row] >= 0);
  const remaining: Node[] = [];
  for (const condition of conjuncts(filter)) {
    const fixed = count <= MAX_SEARCHED ? labelOf(condition, items) : undefined;
    if (!fixed) {
      remaining.push(condition);
      continue;
    }
    const { dictionary, codes } = columns[columnOf.get(fixed.item) ?? -1];
    rows = rows.filter((row) => dictionary.text(codes[row]) === fixed.label);
  }
  if (remaining.length > 0) {
    const feed = host.feed(
      labelFeed(
        [...columnOf.values()].map((index) => columns[index]),
        rows,
      ),
    );
    const typed = items.map(({ name, expression }) => ({ ...expression, name }));
    const from = [relationOver(feed, [plainColumn(ROW_NUMBER, OID.int4), ...typed], 'trends')];
    const { sql } = await host.translate(select([column(ROW_NUMBER)], { from, where: allOf(remaining) }));
    rows = (await readIntegers(sql, host.context)).sort();
  }
  return first === 0 ? rows : rows.map((row) => first + row);
}
