// FROM unpivot('cases', 'country') stands for a subquery of plain SQL:
//
//   SELECT country, name, value
//   FROM (SELECT country, unnest(ARRAY['jan', 'feb']) AS name, unnest(ARRAY[jan, feb]::float8[]) AS value FROM cases)
//   WHERE value IS NOT NULL
//
// It is written out before the statement is bound or stored, so the planner, the sources and stored SQL views need
// not know of it.
import type { FuncCall, Node, RangeFunction, RangeVar, SelectStmt } from '@pgsql/types';
import { as, findAll, locationOf, make, names, rewrite } from './ast.ts';
import * as build from './build.ts';
import { fail, unsupported } from './errors.ts';
import { splitName } from './quote.ts';
import { relationsIn } from './relations.ts';
import type { Schema } from './schema.ts';
import { arrayOid, type Column, isNumeric, OID, pgType, type TypeName } from './types.ts';

type NamedType = Pick<Column, 'name'> & { readonly type: { readonly oid: number } };
const MOMENTS: readonly number[] = [OID.date, OID.time, OID.timestamp, OID.timestamptz];
const AXIS_NAME = /^(.*_)?(year|quarter|month|week|day|date|hour|time|period)$/i;

/**
 * If a table has a column per series, the columns that `unpivot` should keep: its time axis. Such a table has two or
 * more other numeric columns, and no column of labels that could tell series apart.
 */
export function axisOfSeriesColumns(columns: readonly NamedType[]): string[] | undefined {
  const axis = columns.filter(({ name, type }) => MOMENTS.includes(type.oid) || AXIS_NAME.test(name));
  const rest = columns.filter((column) => !axis.includes(column) && column.type.oid !== OID.bool);
  return axis.length > 0 && rest.length >= 2 && rest.every(isNumeric) ? axis.map(({ name }) => name) : undefined;
}

export interface LongForm {
  readonly table: RangeVar;
  /** Each column that is repeated, and its name in the result. */
  readonly kept: readonly { readonly column: string; readonly name: string }[];
  /** The result column that says which column a value came from. */
  readonly label: { readonly name: string; readonly type: TypeName };
  /** Each column that gives values, and the text of its label. */
  readonly cells: readonly { readonly column: string; readonly label: string }[];
}

/** The kept columns, the label and `value`, for each cell that is not NULL. */
export function longQuery({ table, kept, label, cells }: LongForm): SelectStmt {
  const each = (elements: Node[], type: TypeName): Node => {
    const array = make('A_ArrayExpr', elements.length > 0 ? { elements } : {});
    return build.call('unnest', build.cast(array, { ...pgType(type), oid: arrayOid(OID[type]) as number }));
  };
  const labels = cells.map((cell) => make('A_Const', { sval: { sval: cell.label } }));
  const values = cells.map((cell) => build.column(cell.column));
  const outputs = [...kept.map(({ name }) => name), label.name, 'value'];
  const targets = [...kept.map(({ column }) => build.column(column)), each(labels, label.type), each(values, 'float8')];
  const all = build.select(targets, { from: [make('RangeVar', table)], names: outputs });
  return build.select(
    outputs.map((name) => build.column(name)),
    { from: [build.subquery(all, 'cells')], where: build.isNotNull(build.column('value')) },
  );
}

function nameIn(node: Node | undefined): string[] {
  const cast = as('TypeCast', node);
  return cast ? nameIn(cast.arg) : splitName(as('A_Const', node)?.sval?.sval ?? '');
}

function callIn(item: RangeFunction | undefined): FuncCall | undefined {
  const calls = (item?.functions ?? []).map((entry) => as('FuncCall', as('List', entry)?.items?.[0]));
  return calls.find((call) => names(call?.funcname).join('.') === 'unpivot');
}

/** For the parser: makes each call's first argument a relation, which whatever asks what a statement reads will find. */
export function markUnpivotedTables(tree: unknown): void {
  for (const item of findAll('RangeFunction', tree)) {
    const args = callIn(item)?.args ?? [];
    const [relname, schemaname, ...rest] = nameIn(args[0]).toReversed();
    if (!relname) continue;
    const catalogname = rest.toReversed().join('.') || undefined;
    const location = locationOf(args[0]);
    args[0] = make('RangeVar', { catalogname, schemaname, relname, inh: true, relpersistence: 'p', location });
  }
}

export function hasUnpivot(tree: unknown): boolean {
  return findAll('RangeFunction', tree).some(callIn);
}

function notAName(location: number | undefined): never {
  const hint = "Write it as unpivot('table', 'kept column', …).";
  return fail('invalid_parameter_value', 'the arguments of unpivot must be names, as text constants', location, hint);
}

function queryOf({ args = [], location }: FuncCall, relations: readonly RangeVar[], schema: Schema): SelectStmt {
  const table = as('RangeVar', args[0]) ?? notAName(locationOf(args[0]) ?? location);
  const { relname = '', schemaname } = table;
  if (!relations.includes(table)) {
    const hint = 'unpivot reads a table or SQL view, which may be temporary.';
    fail('undefined_table', `"${relname}" is a WITH query, not a relation`, table.location, hint);
  }
  const { columns } =
    schema.relation(relname, schemaname) ??
    fail(
      'undefined_table',
      `relation "${schemaname ? `${schemaname}.` : ''}${relname}" does not exist`,
      table.location,
    );
  const taken = new Set(['name', 'value']);
  const kept = args.slice(1).map((argument) => {
    const at = locationOf(argument);
    const name = nameIn(argument).join('.') || notAName(at);
    if (!columns.some((column) => column.name === name)) {
      fail('undefined_column', `column "${name}" of relation "${relname}" does not exist`, at);
    }
    if (taken.has(name)) {
      const hint = 'The result has the kept columns, then name and value. A SQL view can rename a column first.';
      fail('duplicate_column', `column "${name}" specified more than once`, at, hint);
    }
    taken.add(name);
    return { column: name, name };
  });
  const cells = columns
    .filter((column) => isNumeric(column) && !kept.some(({ name }) => name === column.name))
    .map(({ name }) => ({ column: name, label: name }));
  return longQuery({ table, kept, label: { name: 'name', type: 'text' }, cells });
}

/** A copy of a tree with each call of `unpivot` written out, for the columns that its table has now. */
export function expandUnpivots<T>(tree: T, schema: Schema): T {
  const relations = relationsIn(tree);
  return rewrite(tree, (node) => {
    const item = as('RangeFunction', node);
    const call = callIn(item);
    if (!item || !call) return undefined;
    if (item.functions?.length !== 1 || item.ordinality || item.coldeflist) {
      unsupported('unpivot with other functions, an ordinality or a column definition list', call.location);
    }
    const subquery = make('SelectStmt', queryOf(call, relations, schema));
    return make('RangeSubselect', { subquery, alias: item.alias ?? { aliasname: 'unpivot' } });
  });
}
