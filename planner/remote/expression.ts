// The typed expressions that a source may be asked to compute. Each has PostgreSQL's meaning in every dialect.

import { decimalOf } from '../../sql/binder/storage.ts';
import { type Column, typeNameOf } from '../../sql/types.ts';
import type { Comparison } from '../logical.ts';
import type { SourceColumn } from './dialect.ts';

const NAMED_KINDS = [
  'bool',
  'int2',
  'int4',
  'int8',
  'float4',
  'float8',
  'text',
  'bpchar',
  'date',
  'time',
  'timestamp',
  'timestamptz',
  'interval',
  'uuid',
] as const;

/** A `ratio` is a numeric that is computed as a double, such as a quotient. An `opaque` value can only be fetched. */
export type Kind = (typeof NAMED_KINDS)[number] | 'numeric' | 'ratio' | 'opaque';

export interface ValueType {
  readonly kind: Kind;
  /** The digits of an exact number, and those of them after the point. Both are 0 for any other kind. */
  readonly width: number;
  readonly scale: number;
}

export const AGGREGATES = [
  'count',
  'countDistinct',
  'sum',
  'fsum',
  'avg',
  'min',
  'max',
  'var_pop',
  'var_samp',
  'stddev_pop',
  'stddev_samp',
  'percentile',
] as const;

export type Arithmetic = '+' | '-' | '*' | '/' | '%';

export type RemoteOperation =
  | (typeof AGGREGATES)[number]
  | Comparison
  | Arithmetic
  | ('same' | 'in' | 'and' | 'or' | 'not' | 'isNull' | 'isTrue' | 'case' | 'coalesce' | 'cast' | 'joinKey')
  | ('abs' | 'floor' | 'ceil' | 'trunc' | 'round' | 'sqrt' | 'ln' | 'exp' | 'power')
  | ('concat' | 'length' | 'like' | 'substr' | 'strpos' | 'replace' | 'btrim')
  | ('extract' | 'truncate' | 'addDays' | 'daysBetween' | 'addInterval' | 'scaleInterval');

interface ExpressionBase {
  /** Equal for equal expressions. */
  readonly id: string;
  readonly type: ValueType;
  readonly nullable: boolean;
  /** True if computing it may raise an error, so that it must stay behind the conditions that guard it. */
  readonly fallible: boolean;
}

export interface RemoteColumn extends ExpressionBase {
  readonly kind: 'reference';
  readonly relation: string;
  readonly name: string;
  /** Absent for the output of a subquery. */
  readonly column?: SourceColumn;
}

export interface Constant extends ExpressionBase {
  readonly kind: 'constant';
  /** Dates are ISO, instants are in UTC, and an interval is `M mons D days U microseconds`. */
  readonly value: string | null;
}

export interface RemoteCall extends ExpressionBase {
  readonly kind: 'call';
  readonly operation: RemoteOperation;
  /** Those of `case` alternate conditions and values, and end with the ELSE value. */
  readonly args: readonly RemoteExpression[];
  /** The field of `extract` and `truncate`. */
  readonly unit?: string;
}

export interface Subquery extends ExpressionBase {
  readonly kind: 'subquery';
  /** `any` is SQL's IN. `in` is the same for values that are never NULL, and a query that is not correlated. */
  readonly form: 'any' | 'in' | 'exists' | 'scalar';
  readonly args: readonly RemoteExpression[];
  readonly query: SourceQuery;
}

export type RemoteExpression = RemoteColumn | Constant | RemoteCall | Subquery;

export type From =
  | { readonly kind: 'table'; readonly alias: string; readonly path: readonly string[] }
  | { readonly kind: 'query'; readonly alias: string; readonly query: SourceQuery }
  | RemoteJoin;

export interface RemoteJoin {
  readonly kind: 'join';
  readonly type: 'INNER' | 'LEFT' | 'FULL';
  readonly left: From;
  readonly right: From;
  readonly on: readonly RemoteExpression[];
}

export interface Sort {
  readonly value: RemoteExpression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface RemoteOutput {
  readonly name: string;
  readonly value: RemoteExpression;
}

export interface SourceQuery {
  readonly outputs: readonly RemoteOutput[];
  readonly from: From;
  readonly where: readonly RemoteExpression[];
  /** Present if it aggregates. With keys, even constant ones, an empty input gives no row. */
  readonly keys?: readonly RemoteExpression[];
  readonly having?: readonly RemoteExpression[];
  readonly order?: readonly Sort[];
  readonly limit?: bigint;
  readonly offset?: bigint;
}

const INTEGER_WIDTH: Partial<Record<Kind, number>> = { int2: 5, int4: 10, int8: 19 };

export function plain(kind: Exclude<Kind, 'numeric'>): ValueType {
  return { kind, width: INTEGER_WIDTH[kind] ?? 0, scale: 0 };
}

export function numeric(width: number, scale: number): ValueType {
  return { kind: 'numeric', width, scale };
}

export const BOOL = plain('bool');
export const INT4 = plain('int4');
export const INT8 = plain('int8');
export const FLOAT8 = plain('float8');
export const RATIO = plain('ratio');
export const TEXT = plain('text');
export const TIMESTAMP = plain('timestamp');

export function isInteger({ kind }: ValueType): boolean {
  return kind in INTEGER_WIDTH;
}

export function isFloat({ kind }: ValueType): boolean {
  return kind === 'float4' || kind === 'float8' || kind === 'ratio';
}

export function valueTypeOf({ type, storage }: Pick<Column, 'type' | 'storage'>): ValueType {
  const name = typeNameOf(type.oid);
  if (name === 'varchar') return TEXT;
  if (name !== 'numeric') return plain(NAMED_KINDS.find((kind) => kind === name) ?? 'opaque');
  if (storage === 'DOUBLE') return RATIO;
  const { width, scale } = decimalOf(storage) ?? { width: 38, scale: 0 };
  return numeric(width, scale);
}

export function constant(value: string | null, type: ValueType): Constant {
  const id = `${JSON.stringify(value)}:${type.kind}`;
  return { kind: 'constant', id, type, nullable: value === null, fallible: false, value };
}

export function reference(
  fields: Pick<RemoteColumn, 'relation' | 'name' | 'type' | 'nullable' | 'column'>,
): RemoteColumn {
  return { kind: 'reference', id: JSON.stringify([fields.relation, fields.name]), fallible: false, ...fields };
}

const NEVER_NULL = new Set<RemoteOperation>(['same', 'isNull', 'isTrue', 'count', 'countDistinct']);
const MAY_FAIL = new Set<RemoteOperation>(['+', '-', '*', '/', '%', 'abs', 'sqrt', 'ln', 'exp', 'power']);

export function isAggregate(operation: RemoteOperation): boolean {
  return AGGREGATES.some((name) => name === operation);
}

export function call(
  operation: RemoteOperation,
  args: readonly RemoteExpression[],
  type: ValueType,
  unit?: string,
): RemoteCall {
  const id = `${operation} ${unit ?? ''}(${args.map((arg) => arg.id).join()}):${type.kind}${type.scale}`;
  const nullable = !NEVER_NULL.has(operation) && (isAggregate(operation) || args.some((arg) => arg.nullable));
  const narrows =
    operation === 'cast' && isInteger(type) && (isFloat(args[0].type) || args[0].type.width >= type.width);
  const divisor = (operation === '/' || operation === '%') && args[1].kind === 'constant' ? args[1].value : null;
  const fallible = (MAY_FAIL.has(operation) && !(Number(divisor) >= 1)) || narrows || args.some((arg) => arg.fallible);
  return { kind: 'call', id, type, nullable, fallible, operation, args, unit };
}

/** The select list of a subquery, which gains an output for each value that is asked of it. */
export class SelectList {
  readonly alias: string;
  readonly outputs: RemoteOutput[] = [];
  private readonly fresh: () => string;

  constructor(fresh: () => string) {
    this.alias = fresh();
    this.fresh = fresh;
  }

  /** The value as the query around it sees it. */
  expose(value: RemoteExpression, nullable = value.nullable): RemoteColumn {
    const output = this.outputs.find((each) => each.value.id === value.id) ?? { name: this.fresh(), value };
    if (!this.outputs.includes(output)) this.outputs.push(output);
    return reference({ relation: this.alias, name: output.name, type: value.type, nullable });
  }
}

/** The columns that an expression reads, outside its subqueries. */
export function referencesOf(expression: RemoteExpression): RemoteColumn[] {
  if (expression.kind === 'reference') return [expression];
  return expression.kind === 'constant' ? [] : expression.args.flatMap(referencesOf);
}

export function aliasesOf(from: From): string[] {
  return from.kind === 'join' ? [...aliasesOf(from.left), ...aliasesOf(from.right)] : [from.alias];
}

export const not = (condition: RemoteExpression): RemoteExpression => call('not', [condition], BOOL);
