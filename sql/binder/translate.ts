// The binder: PostgreSQL's parse tree in, one DuckDB statement with the same answer out. Each clause (queries/,
// writes/) binds its expressions (expressions/), which pick an overload (overloads/, functions/, aggregates/) and cast
// to it (casts/, input/, numeric/). Each gives its SQL, its type and its facts (facts.ts); bindings.ts can keep them.
import type { Alias, InsertStmt, Node, SelectStmt } from '@pgsql/types';
import { kindOf, make } from '../ast.ts';
import { fail, unsupported } from '../errors.ts';
import { quoteText } from '../quote.ts';
import type { SessionValues, TableColumn } from '../schema.ts';
import { type Column, elementOid, OID, type PgType, pgType } from '../types.ts';
import { assign, known } from './casts/cast.ts';
import { bareNumericFromText, fromText, listFromText } from './casts/from-text.ts';
import type { Field } from './casts/record.ts';
import { outputText } from './casts/to-text.ts';
import { bindExpression } from './expressions/expression.ts';
import { collect, type Facts, note } from './facts.ts';
import { fieldOrderOf } from './input/datetime.ts';
import { hasFixedScale } from './numeric/display.ts';
import { repeatingUpTo } from './once.ts';
import type { Typed } from './overload.ts';
import { tableFields } from './queries/from.ts';
import { outputsOf } from './queries/query.ts';
import { bindQuery } from './queries/select.ts';
import { bindWith } from './queries/with.ts';
import { newScope, newStatement, type Scope, type StatementScope, tooDeep } from './scope.ts';
import { type Steps, withoutPauses } from './steps.ts';
import { decimalOf, nestingOf, storageOf } from './storage.ts';
import type { TranslateContext, Translation, WithTexts } from './translation.ts';
import { bindDelete, bindMerge, bindUpdate } from './writes/change.ts';
import { bindInsert } from './writes/insert.ts';
import { bindReturning, type Write } from './writes/target.ts';

/** DuckDB takes no lambda in a generated column, so a definition would rather repeat a value. */
const DEFINITION_REPEAT_LENGTH = 500;

interface Bound {
  readonly fields: readonly Field[];
  readonly reusable?: WithTexts;
  /** The statement with these result columns. A write may be given in another spelling. */
  render(columns: readonly string[], write?: string): string;
}

function bindSelect(select: SelectStmt, statement: StatementScope): Bound {
  const query = bindQuery(select, statement);
  const fields = outputsOf(query, 'result');
  const render = (columns: readonly string[]): string => {
    const asIs = fields.every(({ value }, index) => !value.display && value.sql === columns[index]);
    return asIs ? query.sql : `SELECT ${columns.join(', ')} FROM (${query.sql}) AS result`;
  };
  return { fields, render };
}

function* bindWrite<T extends Pick<InsertStmt, 'withClause' | 'returningClause'>>(
  node: T,
  bind: (node: T, scope: Scope) => Write | Steps<Write>,
  statement: StatementScope,
): Steps<Bound> {
  const scope = newScope(statement);
  const prefix = bindWith(node.withClause, scope);
  const write = bind(node, scope);
  const { sql, reusable, target } = 'sql' in write ? write : yield* write;
  const fields = bindReturning(node.returningClause, target, scope);
  const render = (columns: readonly string[], text = sql): string =>
    prefix + text + (columns.length > 0 ? ` RETURNING ${columns.join(', ')}` : '');
  return { fields, reusable, render };
}

function* bindStatement(ast: Node, statement: StatementScope): Steps<Bound> {
  if ('SelectStmt' in ast) return bindSelect(ast.SelectStmt, statement);
  if ('InsertStmt' in ast) return yield* bindWrite(ast.InsertStmt, bindInsert, statement);
  if ('UpdateStmt' in ast) return yield* bindWrite(ast.UpdateStmt, bindUpdate, statement);
  if ('DeleteStmt' in ast) return yield* bindWrite(ast.DeleteStmt, bindDelete, statement);
  if ('MergeStmt' in ast) return yield* bindWrite(ast.MergeStmt, bindMerge, statement);
  return unsupported(`a statement of the kind ${kindOf(ast)} in this place`);
}

function parameterTypesOf({ parameters, context }: StatementScope): PgType[] {
  const declared = context.parameterTypes ?? [];
  return Array.from({ length: Math.max(parameters.length, declared.length) }, (_, index) => {
    const oid = parameters[index]?.oid ?? declared[index];
    if (!oid || oid === OID.unknown)
      fail('indeterminate_datatype', `could not determine data type of parameter $${index + 1}`);
    return { oid, typmod: -1 };
  });
}

/** Binds a whole statement. The limit on nesting comes first, unless the stack was deep already. */
function withFacts<T>(bind: () => T): [T, Facts] {
  try {
    return collect(bind);
  } catch (error) {
    if (error instanceof RangeError) tooDeep();
    throw error;
  }
}

export function translate(ast: Node, context: TranslateContext): Translation {
  return withoutPauses(translateInSteps(ast, context));
}

export function* translateInSteps(ast: Node, context: TranslateContext): Steps<Translation> {
  const statement = newStatement(context);
  const steps = bindStatement(ast, statement);
  let [step, facts] = withFacts(() => steps.next());
  // Other statements are bound during a pause, so each step collects anew.
  while (!step.done) {
    yield;
    [step, facts] = withFacts(() => {
      note(facts);
      return steps.next();
    });
  }
  const { fields, reusable, render } = step.value;
  const clientColumns = fields.map(({ value }) => clientColumn(value));
  return {
    sql: render(fields.map(({ value }) => value.sql)),
    clientSql: render(clientColumns),
    reusable: reusable && { ...reusable, sql: render(clientColumns, reusable.sql) },
    columns: fields.map(({ name, value: { type, storage, origin } }) => ({ name, type, storage, origin })),
    parameterTypes: parameterTypesOf(statement),
    relations: [...statement.relations],
    sequences: [...statement.sequences.values()],
    volatile: facts.volatility !== 'immutable',
    writes: statement.writes,
  };
}

/** A DEFAULT, CHECK or generation expression over the columns of one table, cast as on assignment to `target`. */
export function translateExpression(
  node: Node,
  columns: readonly TableColumn[],
  context: TranslateContext,
  target?: Column,
): Typed & Facts {
  const scope = newScope(newStatement(context));
  scope.items = [{ columns: tableFields(columns, '') }];
  scope.clause = 'column definitions';
  const bind = (): Typed => {
    const value = bindExpression(node, scope);
    return target ? { sql: assign(value, target), type: target.type, storage: target.storage } : known(value);
  };
  const [value, facts] = withFacts(() => repeatingUpTo(DEFINITION_REPEAT_LENGTH, bind));
  return { ...value, ...facts };
}

/** SQL that reads the VARCHAR `sql` as PostgreSQL reads the text of a value for this column. */
export function assignText(sql: string, column: Column, session?: SessionValues): string {
  const { oid, typmod } = column.type;
  const [element, { dimensions, innermost }] = [elementOid(oid), nestingOf(column.storage)];
  if (element) {
    const item = { ...column, type: { oid: element, typmod }, storage: innermost };
    return `CAST(${listFromText(sql, dimensions, (text) => assignText(text, item, session))} AS ${column.storage})`;
  }
  if (oid === OID.numeric && typmod < 0 && decimalOf(column.storage)) return bareNumericFromText(sql, column);
  return assign(fromText(sql, column.type, { order: fieldOrderOf(session) }), column);
}

/** A FROM item with these rows, which hold PostgreSQL's text for each value. */
export function textRelation(
  columns: readonly Column[],
  rows: readonly (readonly (string | null)[])[],
  alias?: Alias,
): Node {
  const values = columns.map((column, at) => `${assignText(`cells[${at + 1}]`, column)} AS c${at}`);
  const source = `SELECT unnest(from_json(${quoteText(JSON.stringify(rows))}, '[["VARCHAR"]]')) AS cells`;
  return make('RawRelation', { sql: `SELECT ${values.join(', ') || 'NULL'} FROM (${source})`, columns, alias });
}

/**
 * SQL for a result column: the value itself, unless only we know how PostgreSQL would print it. avg(quantity) is a
 * DOUBLE inside DuckDB, and the text 3.3333333333333333 on its way to a client.
 */
function clientColumn(value: Typed): string {
  const { oid } = value.type;
  if (oid === OID.numeric) return hasFixedScale(value) ? value.sql : outputText(value);
  const inner = elementOid(oid) ?? oid;
  const holdsBare =
    (inner === OID.numeric || inner === OID.record) && value.storage.includes(storageOf(pgType('numeric')));
  return holdsBare || (inner === OID.numeric && value.storage.startsWith('DOUBLE')) ? outputText(value) : value.sql;
}
