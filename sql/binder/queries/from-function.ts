// FROM unnest(a, b) WITH ORDINALITY -> FROM (SELECT unnest(a), unnest(b), unnest(range(…)))
// FROM read_csv('x.csv', header => true) -> DuckDB's own table function

import type { FuncCall, Node, RangeFunction } from '@pgsql/types';
import { as, names } from '../../ast.ts';
import { unsupported } from '../../errors.ts';
import { quoteName } from '../../quote.ts';
import { OID } from '../../types.ts';
import { known } from '../casts/cast.ts';
import { type Field, fieldsOf } from '../casts/record.ts';
import { columnName } from '../column-name.ts';
import { bindFunction, type Called, calledName } from '../expressions/call.ts';
import { bindExpression } from '../expressions/expression.ts';
import { collect, note } from '../facts.ts';
import type { Typed } from '../overload.ts';
import { TABLE_FUNCTIONS } from '../overloads/duckdb.ts';
import { newAlias, type Scope, temporarily } from '../scope.ts';
import { typeOfStorage } from '../storage.ts';
import { typed } from '../typed.ts';
import { earlyFilter } from './early-filter.ts';
import { type Elements, noteExpansion, type Packing } from './element-order.ts';
import { aliased, type FromItem } from './from.ts';
import { outputsOf, type Query, selectList } from './query.ts';

/** These name their one column `value`, whatever the alias. */
const VALUE_FUNCTIONS = /^jsonb?_array_elements(_text)?$/;

/** `unnest(a, b)` is short for `ROWS FROM (unnest(a), unnest(b))`. */
function callsOf({ functions = [], coldeflist }: RangeFunction): Node[] {
  return functions.flatMap((entry) => {
    const [node, definitions] = as('List', entry)?.items ?? [];
    const call = as('FuncCall', node);
    if (coldeflist || as('List', definitions)) unsupported('a column definition list', call?.location);
    if (!call?.args || calledName(call) !== 'unnest') return node;
    return call.args.map((arg) => ({ FuncCall: { ...call, args: [arg] } }));
  });
}

function checkPaths(paths: Typed, { statement }: Scope): void {
  for (const { constant } of paths.elements ?? [paths]) {
    statement.context.checkFile?.(constant ?? unsupported('a file name that is not a constant', paths.location));
  }
}

/** An option may be written `name => value` or, as in DuckDB, `name = value`. */
function tableArgument(node: Node, readsFiles: boolean, scope: Scope): string {
  const [named, equation] = [as('NamedArgExpr', node), as('A_Expr', node)];
  const assigned = equation?.kind === 'AEXPR_OP' && names(equation.name)[0] === '=' && as('ColumnRef', equation.lexpr);
  const option = named?.name ?? (assigned ? names(assigned.fields).join('.') : undefined);
  if (option && /reject/i.test(option)) unsupported(`the option ${option}, which makes tables,`);
  const value = bindExpression(option ? (named?.arg ?? equation?.rexpr) : node, scope);
  if (!option && readsFiles) checkPaths(value, scope);
  if (value.infer) unsupported('a parameter in the arguments of this table function', value.location);
  return (option ? `${quoteName(option)} := ` : '') + known(value).sql;
}

function bindTableFunction(call: FuncCall, ordinality: boolean, scope: Scope): Query {
  const readsFiles = !['range', 'json_tree'].includes(calledName(call));
  const args = temporarily(scope, { items: [] }, () =>
    (call.args ?? []).map((arg) => tableArgument(arg, readsFiles, scope)),
  );
  const from = `${calledName(call)}(${args.join(', ')})${ordinality ? ' WITH ORDINALITY' : ''}`;
  const columns = scope.statement.context.probe(`SELECT * FROM ${from}`).map(({ name, storage }, index) => ({
    name,
    value: { sql: `#${index + 1}`, type: typeOfStorage(storage), storage },
  }));
  note({ volatility: 'stable', mayRaise: true });
  return { sql: `SELECT ${selectList(columns.map((column) => column.value))} FROM ${from}`, columns };
}

interface Rows extends Query {
  /** Set where the rows are the elements of lists. */
  readonly elements?: Pick<Elements, 'lists' | 'columnsOf'>;
}

function bindRowsFrom(node: RangeFunction, calls: readonly Node[], scope: Scope): Rows {
  const results = calls.map((call): Called => {
    if (!('FuncCall' in call)) return { value: bindExpression(call, scope), set: false };
    const [called, facts] = collect(() => bindFunction(call.FuncCall, scope));
    note(facts);
    scope.statement.context.bindings?.values.set(call, { ...called.value, ...facts });
    return called;
  });
  const columnsOf = (elements: readonly string[], position: string): Field[] => {
    const fields = results.flatMap(({ value: { type, storage } }, index): Field[] => {
      const value = { sql: elements[index], type, storage };
      const own = columnName(calls[index]);
      const name = VALUE_FUNCTIONS.test(own) ? 'value' : (calls.length === 1 && node.alias?.aliasname) || own;
      return (type.oid === OID.record && fieldsOf(value)) || [{ name, value }];
    });
    return node.ordinality ? [...fields, { name: 'ordinality', value: typed(position, 'int8') }] : fields;
  };
  const lists = results.map(({ value, set }) => (set ? value.sql : `[${value.sql}]`));
  const longest = `greatest(${lists.map((list) => `len(${list})`).join(', ')})`;
  const columns = columnsOf(
    lists.map((list) => `unnest(${list})`),
    `unnest(generate_series(1, ${longest}))`,
  );
  const [{ table, value }] = results;
  if (table && columns.length === 1) return { sql: `SELECT CAST(#1 AS ${value.storage}) AS c1 FROM ${table}`, columns };
  const sqlOf = (elements: readonly string[], position: string): string[] =>
    columnsOf(elements, position).map((column) => column.value.sql);
  return {
    sql: `SELECT ${selectList(columns.map((column) => column.value))}`,
    columns,
    elements: { lists, columnsOf: sqlOf },
  };
}

export function bindFromFunction(node: RangeFunction, scope: Scope): FromItem {
  const calls = callsOf(node);
  const call = calls.length === 1 ? as('FuncCall', calls[0]) : undefined;
  const usesBefore = scope.uses.length;
  const bindRows = (packing?: Packing): Rows =>
    temporarily(scope, { clause: 'functions in FROM', packing }, () =>
      call && TABLE_FUNCTIONS.has(calledName(call))
        ? bindTableFunction(call, node.ordinality === true, scope)
        : bindRowsFrom(node, calls, scope),
    );
  const query = bindRows();
  const alias = newAlias(scope);
  const read = new Set(scope.uses.slice(usesBefore).map((use) => use.value));
  const isElement = read.size > 0;
  const columns = outputsOf(query, alias).map(({ name, value }) => ({ name, value: { ...value, isElement } }));
  const holders = scope.items.filter((item) => item.name && item.columns.some(({ value }) => read.has(value)));
  noteExpansion(
    columns,
    holders.flatMap((item) => item.columns),
    scope,
  );
  const { sql, items } = aliased(`(${query.sql}) AS ${alias}`, columns, node.alias, columnName(calls[0]));
  const source = { sql, items: [{ ...items[0], scalar: columns.length === 1 }], lateralAlias: alias };
  if (!isElement) return source;
  const packing = { alias, columns: [], own: new Set(columns.map(({ value }) => value.sql)) };
  const [{ elements }, { hasCheck }] = collect(() => bindRows(packing));
  const filter = hasCheck ? earlyFilter(scope) : undefined;
  const isPlain = !filter && read.size === 1 && [...read][0].origin !== undefined;
  return { ...source, elements: elements && { ...elements, packing, filter, isPlain } };
}
