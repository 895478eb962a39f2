/**
 * Values can be equal and still be told apart: '1 day' and '24 hours', 0 and -0, 1.0 and 1.00. A group keeps one
 * spelling, so an expression that sees the spelling must not move from one side of a grouping to the other.
 */
import type { Node } from '@pgsql/types';
import { as, names } from '../../sql/ast.ts';
import { functionName, ownColumns, ownNodes } from '../../sql/build.ts';
import { type Column, OID } from '../../sql/types.ts';

const COMPARISONS = ['=', '<>', '<', '<=', '>', '>=', 'BETWEEN', 'NOT BETWEEN'];
const SPELLED_ONE_WAY: readonly number[] = [
  ...[OID.bool, OID.int2, OID.int4, OID.int8, OID.text, OID.varchar, OID.bytea, OID.uuid],
  ...[OID.date, OID.time, OID.timestamp, OID.timestamptz],
];

export function hasOneSpelling({ type }: Pick<Column, 'type'>): boolean {
  return type.oid === OID.numeric ? type.typmod >= 0 : SPELLED_ONE_WAY.includes(type.oid);
}

/** The operands that a node only compares. */
function compared(node: Node): (Node | undefined)[] {
  const { name, lexpr, rexpr } = as('A_Expr', node) ?? {};
  if (COMPARISONS.includes(names(name).at(-1) ?? '')) return [lexpr, ...(as('List', rexpr)?.items ?? [rexpr])];
  if (['min', 'max'].includes(functionName(node) ?? '')) return as('FuncCall', node)?.args ?? [];
  const { testexpr, operName } = as('SubLink', node) ?? {};
  return [as('NullTest', node)?.arg, COMPARISONS.includes(names(operName).at(-1) ?? '=') ? testexpr : undefined];
}

/** The column references whose spelling these expressions may see. */
export function spelledColumns(expressions: unknown): Node[] {
  const columns = ownColumns(expressions);
  // One node can stand in several places, so each comparison accounts for one of them.
  for (const operand of ownNodes(expressions).flatMap(compared)) {
    if (operand && columns.includes(operand)) columns.splice(columns.indexOf(operand), 1);
  }
  return columns;
}
