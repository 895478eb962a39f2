// `now() - interval '30 days'` -> '2024-05-02 09:30:00+00'
// DuckDB computes constant expressions, so that a source's clock and input rules have no say.
import type { Node } from '@pgsql/types';
import type { Typed } from '../../../sql/binder/overload.ts';
import { BARE_SCALE } from '../../../sql/binder/storage.ts';
import { type Constant, constant, isFloat, type Kind, numeric, valueTypeOf } from '../expression.ts';
import { isTime } from './coercion.ts';
import { type Lowering, refuse } from './lowering.ts';
import { holds, isUnpredictable } from './syntax.ts';

/** Not infinite, and in the years 1 to 9999. */
const ORDINARY_TIME = /^\d{4}-\d\d-\d\d( [\d:.]+(\+00)?)?$/;
const DECIMAL = /^-?\d{1,19}(\.\d{1,18})?$/;

/** A literal in the plainest spelling of its value needs no DuckDB, which matters in long lists. */
const PLAIN: Partial<Record<Kind, RegExp>> = {
  text: /^/,
  bool: /^(true|false)$/,
  int2: DECIMAL,
  int4: DECIMAL,
  int8: DECIMAL,
  numeric: DECIMAL,
  date: /^\d{4}-\d\d-\d\d$/,
};

export function isConstant(node: Node, { bindings }: Lowering): boolean {
  return bindings.values.get(node)?.readsColumn === false && !holds(node, (each) => isUnpredictable(each, bindings));
}

function textSql(sql: string, kind: Kind): string {
  if (kind === 'timestamptz') return `CAST(timezone('UTC', ${sql}) AS VARCHAR) || '+00'`;
  if (kind === 'float4') return `CAST(CAST(${sql} AS DOUBLE) AS VARCHAR)`;
  if (kind !== 'interval') return `CAST(${sql} AS VARCHAR)`;
  const micros = `(hour(${sql}) * 60 + minute(${sql})) * 60000000 + microsecond(${sql})`;
  return `(year(${sql}) * 12 + month(${sql})) || ' mons ' || day(${sql}) || ' days ' || (${micros}) || ' microseconds'`;
}

export function lowerConstant(typed: Typed, lowering: Lowering): Constant {
  const type = valueTypeOf(typed);
  if (type.kind === 'opaque') refuse();
  const written = typed.constant;
  const isPlain = written === null || (written !== undefined && PLAIN[type.kind]?.test(written));
  const value = isPlain ? written : lowering.evaluate(textSql(typed.sql, type.kind));
  if (value === null) return constant(null, type.kind === 'numeric' ? numeric(1, 0) : type);
  if (isFloat(type)) return constant(String(Number(value.replace('inf', 'Infinity'))), type);
  if (type.kind !== 'numeric') return isTime(type) && !ORDINARY_TIME.test(value) ? refuse() : constant(value, type);
  const trimmed = type.scale >= BARE_SCALE && !isPlain ? value.replace(/\.?0*$/, '') : value;
  const digits = trimmed.replace(/(?<!\d)\./, '0.');
  const [whole, fraction = ''] = digits.replace('-', '').split('.');
  return constant(digits, numeric(whole.length + fraction.length, fraction.length));
}
