// a FULL JOIN b USING (k) -> a FULL JOIN b ON a.k = b.k, where a bare k means coalesce(a.k, b.k)

import type { JoinExpr, Node } from '@pgsql/types';
import { as, findAll, names } from '../../ast.ts';
import { fail } from '../../errors.ts';
import { unify } from '../casts/cast.ts';
import type { Field } from '../casts/record.ts';
import { bindCondition, junction, termsOf } from '../expressions/boolean.ts';
import { coalesce } from '../expressions/conditional.ts';
import type { Typed } from '../overload.ts';
import { compare } from '../overloads/comparison.ts';
import { type RangeItem, type Scope, temporarily } from '../scope.ts';
import { crossJoined, type Elements, entriesInOrder } from './element-order.ts';
import { aliased, bindSource, checkDistinctNames, type FromItem } from './from.ts';

const KEYWORDS: Record<string, string> = { JOIN_LEFT: 'LEFT JOIN', JOIN_RIGHT: 'RIGHT JOIN', JOIN_FULL: 'FULL JOIN' };

const columnsOf = ({ items }: FromItem): readonly Field[] => items[items.length - 1].columns;

function usingColumn(source: FromItem, name: string, side: string): Field {
  const [column, other] = columnsOf(source).filter((one) => one.name === name);
  if (other) fail('ambiguous_column', `common column name "${name}" appears more than once in ${side} table`);
  return (
    column ?? fail('undefined_column', `column "${name}" specified in USING clause does not exist in ${side} table`)
  );
}

function sharedNames({ isNatural, usingClause }: JoinExpr, left: FromItem, right: FromItem): string[] {
  const shared = isNatural
    ? columnsOf(left).flatMap(({ name }) => (columnsOf(right).some((column) => column.name === name) ? name : []))
    : names(usingClause);
  const repeated = shared.find((name, index) => shared.indexOf(name) < index);
  if (repeated && !isNatural)
    fail('duplicate_column', `column name "${repeated}" appears more than once in USING clause`);
  return shared;
}

function mergedColumn(pair: readonly Typed[], jointype: string): Typed {
  if (jointype === 'JOIN_FULL') return { ...coalesce(pair, 'JOIN/USING'), merges: pair };
  const side = Number(jointype === 'JOIN_RIGHT');
  const value = unify(pair, 'JOIN/USING')[side];
  return value.sql === pair[side].sql ? value : { ...value, merges: [pair[side]] };
}

/** DuckDB takes no subquery in the condition of a lateral join, nor in a lambda. */
function hasSubquery({ quals }: JoinExpr): boolean {
  return findAll('SubLink', quals).length > 0;
}

function joinText(join: JoinExpr, right: FromItem, condition: string): string {
  const { jointype = 'JOIN_INNER' } = join;
  const crossing = (entries: readonly string[]): string => entries.map((entry) => `CROSS JOIN ${entry}`).join(' ');
  const keyword = KEYWORDS[jointype] ?? 'JOIN';
  if (jointype === 'JOIN_INNER' && condition === 'TRUE') return crossing(crossJoined(right));
  const elements = elementsOf(join, right);
  if (elements) return crossing(entriesInOrder(elements, condition, jointype === 'JOIN_LEFT'));
  if (right.lateralAlias && !keepsRight(join) && hasSubquery(join))
    return `${keyword} LATERAL (SELECT * FROM ${right.sql} WHERE ${condition}) AS ${right.lateralAlias} ON TRUE`;
  return `${keyword} ${right.sql} ON ${condition}`;
}

function keepsRight({ jointype }: JoinExpr): boolean {
  return jointype === 'JOIN_RIGHT' || jointype === 'JOIN_FULL';
}

/** Set where the join's condition filters the lists of its right side. */
function elementsOf(join: JoinExpr, { elements }: FromItem): Elements | undefined {
  return elements && !keepsRight(join) && !hasSubquery(join) ? elements : undefined;
}

export function bindJoin(join: JoinExpr, scope: Scope): FromItem {
  const { jointype = 'JOIN_INNER', quals, larg, rarg } = join;
  const left = bindSource(larg as Node, scope);
  const isFiltered = quals && jointype === 'JOIN_INNER' && as('RangeFunction', rarg);
  const filters = isFiltered ? [...scope.filters, ...termsOf(quals)] : scope.filters;
  const right = temporarily(scope, { items: [...scope.items, ...left.items], filters }, () =>
    bindSource(rarg as Node, scope),
  );
  checkDistinctNames(left.items, right.items);
  const inputs = [...left.items, ...right.items];

  const shared = sharedNames(join, left, right);
  const pairs = shared.map((name) => [usingColumn(left, name, 'left').value, usingColumn(right, name, 'right').value]);
  const merged = pairs.map((pair, index) => ({ name: shared[index], value: mergedColumn(pair, jointype) }));
  const using = pairs.map((sides, index) => ({ sides, merged: merged[index].value }));
  scope.statement.context.bindings?.usingColumns.set(join, using);
  const condition = quals
    ? temporarily(scope, { items: inputs, packing: elementsOf(join, right)?.packing }, () =>
        bindCondition(quals, scope, 'JOIN conditions', jointype === 'JOIN_INNER' && !right.elements),
      )
    : junction(
        'AND',
        pairs.map(([a, b]) => compare('=', a, b).sql),
      ).sql;

  const sql = `(${left.sql} ${joinText(join, right, condition)})`;
  const columns = [
    ...merged,
    ...[...columnsOf(left), ...columnsOf(right)].filter(({ name }) => !shared.includes(name)),
  ];
  if (join.alias) return aliased(sql, columns, join.alias);
  const sideOf = ({ items }: FromItem, optional: boolean): RangeItem[] =>
    items
      .filter((item) => item.name)
      .map((item) => ({ ...item, qualifiedOnly: true, optional: optional || item.optional }));
  const isFull = jointype === 'JOIN_FULL';
  const named = [
    ...sideOf(left, isFull || jointype === 'JOIN_RIGHT'),
    ...sideOf(right, isFull || jointype === 'JOIN_LEFT'),
  ];
  if (join.join_using_alias)
    named.push({ name: join.join_using_alias.aliasname, columns: merged, qualifiedOnly: true });
  return { sql, items: [...named, { columns }] };
}
