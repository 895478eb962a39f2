// FROM sales WHERE … COMPARE …: the binder binds the input, and the planner resolves the clause in that scope.
import type { Node } from '@pgsql/types';
import { make, type RawRelation } from '../../ast.ts';
import { nameList } from '../../build.ts';
import type { RangeCompare } from '../../compare/ast.ts';
import { unsupported } from '../../errors.ts';
import type { Column } from '../../types.ts';
import { whereText } from '../expressions/boolean.ts';
import { bindAll, bindExpression } from '../expressions/expression.ts';
import { dependentColumns } from '../expressions/grouped.ts';
import type { Typed } from '../overload.ts';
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
  /** Binds a reference to each column of `SELECT *` that is wanted. A name that several have is qualified. */
  bindColumns(isWanted: (value: Typed) => boolean, location: number): { name: string; node: Node }[];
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
    bindColumns(isWanted, location) {
      const all = scope.items.filter((item) => !item.qualifiedOnly).flatMap((item) => item.columns);
      const { length: usesBefore } = scope.uses;
      const bound = all
        .filter(({ value }) => isWanted(value))
        .map(({ name, value }) => {
          const isShared = all.filter((other) => other.name === name).length > 1;
          const owner = scope.items.find((item) => item.name && item.columns.some((own) => own.value === value));
          const parts = isShared && owner?.name ? [owner.name, name] : [name];
          const node = make('ColumnRef', { fields: nameList(parts), location });
          temporarily(scope, { clause: 'GROUP BY' }, () => bindExpression(node, scope));
          return { name: parts.join('.'), node };
        });
      scope.uses.length = usesBefore;
      return bound;
    },
    bind: (node) => bindExpression(node, scope),
    bindOver(node, columns) {
      bindExpression(node, { ...newScope(outer), items: [{ columns: tableFields(columns, '') }] });
    },
  });
  dependentColumns(scope, new Set(scope.groupKeys.keys()));
  return rows;
}
