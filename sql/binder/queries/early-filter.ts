// FROM docs, jsonb_array_elements(body), tags WHERE jsonb_typeof(body) = 'array': the call must not see other rows.
// DuckDB moves a filter below a lateral call only if no other join lies between them, so the call gets its own copy.
import type { ColumnRef, Node, SelectStmt } from '@pgsql/types';
import { as, findAll, names } from '../../ast.ts';
import { asBoolean, junction, termsOf } from '../expressions/boolean.ts';
import { findColumn } from '../expressions/column.ts';
import { bindExpression } from '../expressions/expression.ts';
import { collect } from '../facts.ts';
import { type Scope, temporarily } from '../scope.ts';

/** Whether a join may rename the columns of rows that have been joined already, or put NULLs in their place. */
function altersJoinedRows(node: Node | undefined): boolean {
  const join = as('JoinExpr', node);
  if (!join) return false;
  if (join.alias || join.jointype === 'JOIN_RIGHT' || join.jointype === 'JOIN_FULL') return true;
  return altersJoinedRows(join.larg) || as('JoinExpr', join.rarg) !== undefined;
}

/** The terms of WHERE, where it makes no difference how early they are applied. */
export function filtersOf({ fromClause = [], whereClause }: SelectStmt, { holdsCompare }: Scope): readonly Node[] {
  return whereClause && !holdsCompare && !fromClause.some(altersJoinedRows) ? termsOf(whereClause) : [];
}

function isKnown({ fields, location }: ColumnRef, scope: Scope): boolean {
  const [name, qualifier, schema] = names(fields).toReversed();
  if (schema || as('A_Star', fields?.at(-1))) return false;
  return qualifier ? scope.items.some((item) => item.name === qualifier) : !!findColumn(name, scope, location);
}

/** The filters that read only the entries bound so far, and can neither fail nor draw. */
export function earlyFilter(scope: Scope): string | undefined {
  const terms = scope.filters.flatMap((term) => {
    const references = findAll('ColumnRef', term);
    if (findAll('SubLink', term).length > 0 || !references.every((one) => isKnown(one, scope))) return [];
    const [value] = collect(() => temporarily(scope, { clause: 'WHERE' }, () => bindExpression(term, scope)));
    return value.hasCheck || value.volatility === 'volatile' ? [] : asBoolean(value, 'WHERE');
  });
  return terms.length > 0 ? junction('AND', terms).sql : undefined;
}
