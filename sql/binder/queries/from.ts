// FROM sales s, (SELECT …) q -> FROM "public"."sales" AS t0_1, (SELECT …) AS t0_2

import type { Alias, Node, RangeSubselect, RangeTableSample, RangeVar } from '@pgsql/types';
import { type AnyNode, as, kindOf, locationOf, names, type RawRelation } from '../../ast.ts';
import { fail, unsupported } from '../../errors.ts';
import { type Relation, type SessionValues, storedColumn, type TableColumn } from '../../schema.ts';
import { pgType } from '../../types.ts';
import { explicitCast } from '../casts/cast.ts';
import type { Field } from '../casts/record.ts';
import { bindExpression } from '../expressions/expression.ts';
import { collect, note } from '../facts.ts';
import { isTrimmed, scaleOf } from '../numeric/display.ts';
import { descend, levels, newAlias, type RangeItem, readOuter, type Scope, temporarily } from '../scope.ts';
import { bindCompare } from './compare.ts';
import { crossJoined, type Elements, noteExpansion } from './element-order.ts';
import { bindFromFunction } from './from-function.ts';
import { bindJoin } from './join.ts';
import { jsonRecords } from './json-records.ts';
import { outputsOf, renamed } from './query.ts';
import { bindQuery } from './select.ts';

export interface FromItem {
  readonly sql: string;
  /** For set-returning calls on the row to their left. */
  readonly elements?: Elements;
  /** For a function or a LATERAL subquery: what DuckDB calls it. */
  readonly lateralAlias?: string;
  /** The last one has the columns that `*` stands for. */
  readonly items: readonly RangeItem[];
}

export function checkDistinctNames(earlier: readonly RangeItem[], later: readonly RangeItem[]): void {
  for (const { name, schema } of later) {
    const clashes = (item: RangeItem): boolean =>
      item.name === name && !(schema && item.schema && schema !== item.schema);
    if (name && earlier.some(clashes)) fail('duplicate_alias', `table name "${name}" specified more than once`);
  }
}

/** Adds the entries of a FROM or USING list to `scope`, and gives the SQL of each. */
export function bindFrom(nodes: readonly Node[] | undefined, scope: Scope): string[] {
  return (nodes ?? []).map((node) => {
    const source = temporarily(scope, { clause: 'FROM' }, () => bindSource(node, scope));
    checkDistinctNames(scope.items, source.items);
    scope.items = [...scope.items, ...source.items];
    return crossJoined(source).join(', ');
  });
}

export function bindSource(node: AnyNode, scope: Scope): FromItem {
  const [source, facts] = collect(() => bindEntry(node, scope));
  note(facts);
  for (const { name } of source.items) if (name) scope.entryNames.add(name);
  const { bindings } = scope.statement.context;
  bindings?.addItem(node, source.items[source.items.length - 1].columns);
  bindings?.sources.set(node, { sql: source.sql, volatility: facts.volatility });
  return source;
}

function bindEntry(node: AnyNode, scope: Scope): FromItem {
  if ('RangeVar' in node) return bindName(node.RangeVar, scope);
  if ('RawRelation' in node) return bindRaw(node.RawRelation, scope);
  // Its rows are made ahead of the query that reads them, which takes on none of its facts.
  if ('RangeCompare' in node) return bindRaw(collect(() => bindCompare(node.RangeCompare, scope))[0], scope);
  if ('RangeSubselect' in node) return bindSubselect(node.RangeSubselect, scope);
  if ('RangeFunction' in node) {
    const records = jsonRecords(node.RangeFunction);
    return records ? bindEntry(records, scope) : bindFromFunction(node.RangeFunction, scope);
  }
  if ('RangeTableSample' in node) return bindSample(node.RangeTableSample, scope);
  if (!('JoinExpr' in node)) return unsupported(`a FROM item of the kind ${kindOf(node)}`, locationOf(node));
  descend(scope.statement);
  const join = bindJoin(node.JoinExpr, scope);
  scope.statement.nesting--;
  return join;
}

export function aliased(sql: string, columns: readonly Field[], alias: Alias | undefined, name?: string): FromItem {
  return { sql, items: [{ name: alias?.aliasname ?? name, columns: renamed(columns, alias) }] };
}

/** `prefix` qualifies a column in DuckDB: an alias with its dot, or nothing. */
export function tableFields(columns: readonly Omit<TableColumn, 'notNull'>[], prefix: string): Field[] {
  return columns.map((column) => {
    const { name, type, storage, origin, leastScale } = column;
    const value = { sql: prefix + storedColumn(column), type, storage, origin };
    const isPadded = leastScale && isTrimmed(value);
    return { name, value: isPadded ? { ...value, display: `greatest(${scaleOf(value)}, ${leastScale})` } : value };
  });
}

export function refuseOtherDatabase(
  { catalogname, schemaname, relname }: RangeVar,
  { database }: SessionValues,
  location?: number,
): void {
  if (!catalogname || catalogname === database) return;
  const name = `${catalogname}.${schemaname}.${relname}`;
  fail('feature_not_supported', `cross-database references are not implemented: "${name}"`, location);
}

export function findRelation(range: RangeVar, { statement }: Scope): Relation {
  const { schemaname, relname = '', location } = range;
  const written = schemaname ? `${schemaname}.${relname}` : relname;
  refuseOtherDatabase(range, statement.context.session, location);
  const relation =
    statement.context.schema.relation(relname, schemaname) ??
    fail('undefined_table', `relation "${written}" does not exist`, location);
  statement.relations.add(relation);
  if (relation.kind === 'table' && relation.opaque) note({ volatility: 'stable', mayRaise: true });
  return relation;
}

export function relationItem(relation: Relation, alias: Alias | undefined, prefix: string): RangeItem {
  return {
    name: alias?.aliasname ?? relation.name,
    schema: alias ? undefined : relation.schema,
    columns: renamed(tableFields(relation.columns, prefix), alias),
    table: relation.kind === 'table' ? relation : undefined,
  };
}

function bindName(node: RangeVar, scope: Scope): FromItem {
  const { relname = '', schemaname } = node;
  const alias = newAlias(scope);
  const common =
    !schemaname &&
    levels(scope)
      .find((level) => level.commonTables.has(relname))
      ?.commonTables.get(relname);
  if (common) {
    for (const [reference, level] of common.outerReferences) readOuter(reference, level, scope);
    const columns = common.columns(alias);
    noteExpansion(columns, [], scope);
    return aliased(`${common.sql} AS ${alias}`, columns, node.alias, relname);
  }
  const relation = findRelation(node, scope);
  scope.statement.context.bindings?.relations.set(node, relation);
  const items = [{ ...relationItem(relation, node.alias, `${alias}.`), tableAlias: alias }];
  if (relation.kind === 'table') return { sql: `${relation.sql} AS ${alias}`, items };
  note({ mayRaise: true });
  // The planner replaces SQL views and remote tables before a statement runs; here they are only described.
  const columns = relation.columns.map(
    (column) => `CAST(error('only described') AS ${column.storage}) AS ${storedColumn(column)}`,
  );
  return { sql: `(SELECT ${columns.join(', ')}) AS ${alias}`, items };
}

function bindRaw({ sql, columns, alias: written }: RawRelation, scope: Scope): FromItem {
  const alias = newAlias(scope);
  const fields = columns.map(({ name, type, storage, hasDisplay }, index) => ({
    name,
    value: { sql: `${alias}.c${index + 1}`, type, storage, display: hasDisplay ? `${alias}.d${index + 1}` : undefined },
  }));
  const list = columns.map((_, index) => `c${index + 1}`).join(', ');
  return aliased(`(${sql}) AS ${alias}${list && `(${list})`}`, fields, written);
}

function bindSubselect({ subquery, lateral, alias: written }: RangeSubselect, scope: Scope): FromItem {
  const query = temporarily(scope, { items: lateral ? scope.items : [] }, () =>
    bindQuery(as('SelectStmt', subquery) ?? {}, scope),
  );
  const alias = newAlias(scope);
  const columns = outputsOf(query, alias);
  noteExpansion(columns, [], scope);
  const source = aliased(`${lateral ? 'LATERAL ' : ''}(${query.sql}) AS ${alias}`, columns, written);
  return lateral ? { ...source, lateralAlias: alias } : source;
}

/** SYSTEM samples rows as BERNOULLI does: DuckDB's blocks are so large that small tables would give all or nothing. */
function bindSample({ relation, method, args = [], repeatable, location }: RangeTableSample, scope: Scope): FromItem {
  const name = names(method).join('.');
  if (name !== 'system' && name !== 'bernoulli')
    fail('undefined_object', `tablesample method ${name} does not exist`, location);
  const numberOf = (node: Node | undefined): number => {
    const given = bindExpression(node, scope);
    const { constant } = explicitCast(given, pgType('float4'));
    return constant !== undefined
      ? Number(constant ?? Number.NaN)
      : given.infer
        ? 0
        : unsupported('a TABLESAMPLE argument that is not a constant', location);
  };
  const { sql, items } = bindSource(relation as Node, scope);
  const percent = numberOf(args[0]);
  if (!(percent >= 0 && percent <= 100))
    fail('invalid_tablesample_argument', 'sample percentage must be between 0 and 100');
  const seed = repeatable ? ` REPEATABLE (${Math.abs(numberOf(repeatable) | 0)})` : '';
  note({ volatility: 'volatile' });
  return { sql: `${sql} TABLESAMPLE bernoulli(${percent.toFixed(12)} PERCENT)${seed}`, items };
}
