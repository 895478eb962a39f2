// FROM sales WHERE … COMPARE …: the binder binds the input, and the planner resolves the clause in that scope.
import type { Node } from '@pgsql/types';
import type { RawRelation } from '../../ast.ts';
import type { RangeCompare } from '../../compare/ast.ts';
import { unsupported } from '../../errors.ts';
import type { Column } from '../../types.ts';
import { whereText } from '../expressions/boolean.ts';
import { bindAll, bindExpression } from '../expressions/expression.ts';
import { dependentColumns } from '../expressions/grouped.ts';
import { sortable } from '../overloads/comparison.ts';
import { newScope, type Scope, temporarily } from '../scope.ts';
import { bindFrom, tableFields } from './from.ts';

/** More levels than a statement can have. */
const DEPTH_STEP = 1000;

/** The input of a COMPARE. What is bound here is read from the record. */
export interface CompareScope {
  hasColumn(name: string): boolean;
  /** Binds the expressions that the rows are grouped by. Gives a text for those rows, which no alias changes. */
  groupBy(keys: readonly Node[]): string;
  /** Binds an expression over those groups. */
  bind(node: Node): void;
  /** Binds an expression that reads these columns, and not the input's. */
  bindOver(node: Node, columns: readonly Column[]): void;
}

/** The relation that stands for the clause's rows. */
export function bindCompare(clause: RangeCompare, outer: Scope): RawRelation {
  const resolve = outer.statement.context.resolveCompare ?? unsupported('COMPARE in this place', clause.location);
  // Aliases are named by depth. Counted anew from here, an input has the same SQL wherever its COMPARE stands.
  const scope = { ...newScope(outer), depth: outer.depth - (outer.depth % DEPTH_STEP) + DEPTH_STEP };
  const input = bindFrom(clause.from, scope).join(', ') + whereText(clause.where, scope);
  const rows = resolve(clause, {
    hasColumn: (name) =>
      scope.items.some((item) => !item.qualifiedOnly && item.columns.some((column) => column.name === name)),
    groupBy(keys) {
      const values = temporarily(scope, { clause: 'GROUP BY' }, () => bindAll(keys, scope));
      scope.groupKeys = new Map(values.map((value) => sortable(value, 'equality')).map((key) => [key.sql, key]));
      scope.uses.length = 0;
      return JSON.stringify([input, ...scope.groupedSets]);
    },
    bind: (node) => bindExpression(node, scope),
    bindOver(node, columns) {
      bindExpression(node, { ...newScope(outer), items: [{ columns: tableFields(columns, '') }] });
    },
  });
  dependentColumns(scope, new Set(scope.groupKeys.keys()));
  return rows;
}
