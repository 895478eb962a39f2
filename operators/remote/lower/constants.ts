// `now() - interval '30 days'` -> '2024-05-02 09:30:00+00'
// Constant expressions are computed here, so that a source's clock and input rules have no say.
import type { Node } from '@pgsql/types';
import { as, make, treeKey } from '../../../sql/ast.ts';
import { parseArray } from '../../../sql/dialect/input/array.ts';
import { BARE_SCALE } from '../../../sql/dialect/storage.ts';
import { translateExpression } from '../../../sql/dialect/translate.ts';
import { resolveTypeName } from '../../../sql/dialect/type-name.ts';
import { elementOid, type TypeName, typeNameOf } from '../../../sql/types.ts';
import { withProbes } from '../../bind.ts';
import {
  BOOL,
  type Constant,
  constant,
  isFloat,
  type Kind,
  numeric,
  plain,
  TEXT,
  type ValueType,
  valueTypeOf,
} from '../expression.ts';
import { type Lowering, refuse } from './lowering.ts';
import { aggregateCall, castNode, holds, isUnpredictable, isWindowCall } from './syntax.ts';

const VARYING = ['ColumnRef', 'SubLink', 'ParamRef', 'GroupingFunc'];
/** Not infinite, and in the years 1 to 9999. */
const ORDINARY_TIME = /^\d{4}-\d\d-\d\d( [\d:.]+(\+00)?)?$/;

export function isConstant(node: Node): boolean {
  const varies = (each: object): boolean => VARYING.some((kind) => kind in each);
  return !holds(node, (each) => varies(each) || aggregateCall(each) || isWindowCall(each) || isUnpredictable(each));
}

/** A string or NULL, which takes its type from its surroundings. */
export function isUntyped(node: Node): boolean {
  const literal = as('A_Const', node);
  return literal !== undefined && (literal.sval !== undefined || literal.isnull === true);
}

function decimal(text: string): Constant {
  const [whole, fraction = ''] = text.replace('-', '').split('.');
  return constant(text, numeric(whole.length + fraction.length, fraction.length));
}

/** Text that is already the plainest spelling of a value needs no DuckDB, which matters in long lists. */
function readPlain(text: string, type: TypeName | undefined): Constant | undefined {
  if (type === 'text' || type === 'varchar') return constant(text, TEXT);
  if ((type === 'int2' || type === 'int4' || type === 'int8') && /^-?\d+$/.test(text))
    return constant(text, plain(type));
  if (type === 'numeric' && /^-?\d{1,19}(\.\d{1,18})?$/.test(text)) return decimal(text);
  return type === 'date' && /^\d{4}-\d\d-\d\d$/.test(text) ? constant(text, plain(type)) : undefined;
}

function readLiteral(node: Node): Constant | undefined {
  const cast = as('TypeCast', node);
  const literal = as('A_Const', cast?.arg ?? node);
  if (cast?.typeName && literal?.sval) {
    const { oid, typmod } = resolveTypeName(cast.typeName);
    return typmod < 0 ? readPlain(literal.sval.sval ?? '', typeNameOf(oid)) : undefined;
  }
  if (cast || !literal) return undefined;
  if (literal.ival) return constant(String(literal.ival.ival ?? 0), plain('int4'));
  if (literal.boolval) return constant(String(literal.boolval.boolval ?? false), BOOL);
  const digits = literal.fval?.fval ?? '';
  return readPlain(digits, /^-?\d{11,18}$/.test(digits) ? 'int8' : digits.includes('.') ? 'numeric' : undefined);
}

function textSql(sql: string, kind: Kind): string {
  if (kind === 'timestamptz') return `CAST(timezone('UTC', ${sql}) AS VARCHAR) || '+00'`;
  if (kind === 'float4') return `CAST(CAST(${sql} AS DOUBLE) AS VARCHAR)`;
  if (kind !== 'interval') return `CAST(${sql} AS VARCHAR)`;
  const micros = `(hour(${sql}) * 60 + minute(${sql})) * 60000000 + microsecond(${sql})`;
  return `(year(${sql}) * 12 + month(${sql})) || ' mons ' || day(${sql}) || ' days ' || (${micros}) || ' microseconds'`;
}

async function compute(node: Node, { context }: Lowering): Promise<Constant> {
  const typed = await withProbes(context, (translation) => translateExpression(node, [], translation));
  const type = valueTypeOf(typed);
  if (type.kind === 'opaque') refuse();
  const [[value]] = await context.connection.rows(`SELECT ${textSql(typed.sql, type.kind)}`, context.signal);
  if (typeof value !== 'string') return constant(null, type.kind === 'numeric' ? numeric(1, 0) : type);
  if (isFloat(type)) return constant(String(Number(value.replace('inf', 'Infinity'))), type);
  if (type.kind === 'numeric') {
    const trimmed = type.scale >= BARE_SCALE ? value.replace(/\.?0*$/, '') : value;
    return decimal(trimmed.replace(/(?<!\d)\./, '0.'));
  }
  if (['date', 'timestamp', 'timestamptz'].includes(type.kind) && !ORDINARY_TIME.test(value)) refuse();
  return constant(value, type);
}

export async function lowerConstant(node: Node, lowering: Lowering): Promise<Constant> {
  const literal = readLiteral(node);
  if (literal) return literal;
  const key = treeKey(node);
  const value = lowering.constants.get(key) ?? (await compute(node, lowering));
  lowering.constants.set(key, value);
  return value;
}

/** The elements of `ARRAY[…]`, or of an array parameter, which arrives as `CAST('{…}' AS type[])`. */
export function arrayMembers(node: Node): Node[] {
  if ('A_ArrayExpr' in node) return node.A_ArrayExpr.elements ?? [];
  const { arg, typeName } = as('TypeCast', node) ?? refuse();
  const text = as('A_Const', arg)?.sval?.sval ?? refuse();
  const { oid, typmod } = resolveTypeName(typeName ?? {});
  const element = typeNameOf(elementOid(oid) ?? refuse()) ?? refuse();
  if (typmod >= 0) refuse();
  const members = (parseArray(text, undefined) as unknown[]).flat(Number.POSITIVE_INFINITY) as (string | null)[];
  return members.map((sval) =>
    castNode(make('A_Const', sval === null ? { isnull: true } : { sval: { sval } }), element),
  );
}

function typeNameFor({ kind }: ValueType): TypeName {
  if (kind === 'opaque') refuse();
  return kind === 'ratio' ? 'numeric' : kind;
}

/** An untyped literal, read as the type of the operand beside it. */
export function lowerUntyped(node: Node, type: ValueType, lowering: Lowering): Promise<Constant> {
  return lowerConstant(castNode(node, typeNameFor(type)), lowering);
}

/** A constant in a wider type. */
export async function widenConstant({ value, type }: Constant, to: ValueType, lowering: Lowering): Promise<Constant> {
  if (value === null) return constant(null, to);
  if (isFloat(to)) return constant(String(Number(value)), to);
  if (to.width > 0) return constant(value, to);
  const typed = castNode(make('A_Const', { sval: { sval: value } }), typeNameFor(type));
  return lowerUntyped(typed, to, lowering);
}
