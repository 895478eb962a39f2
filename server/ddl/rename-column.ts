import { as, names, rewrite } from '../../sql/ast.ts';
import * as build from '../../sql/build.ts';
import { fail } from '../../sql/errors.ts';
import { storedColumn } from '../../sql/schema.ts';
import type { ColumnEntry, ConstraintEntry, TableEntry, ViewEntry } from '../catalog/entries.ts';
import { parseExpression, printExpression } from '../catalog/expression.ts';
import type { Change } from './change.ts';
import { checkColumnName, columnNamed, replaceColumn } from './columns.ts';
import { pin } from './definition.ts';
import { withPart } from './indexes.ts';
import { sequencesOwnedBy } from './sequences.ts';
import { isAlterable, withStoredName } from './stored-table.ts';

export async function renameColumn(change: Change, relation: TableEntry | ViewEntry, from: string, to: string) {
  if (!relation.columns.some(({ name }) => name === from)) fail('undefined_column', `column "${from}" does not exist`);
  if (relation.columns.some(({ name }) => name === to)) {
    fail('duplicate_column', `column "${to}" of relation "${relation.name}" already exists`);
  }
  const old = columnNamed(relation, from);
  if (relation.kind === 'table') checkColumnName(change, to);
  pin(change, relation, to, from);
  if (relation.kind === 'view') return void change.put(replaceColumn(relation, from, { ...old, name: to }));

  const others = relation.columns.filter((column) => column !== old);
  const column = isAlterable(relation)
    ? withStoredName({ ...old, name: to }, others)
    : { ...old, name: to, storedName: old.storedName ?? from };
  if (storedColumn(column) !== storedColumn(old)) {
    await change.run(
      `ALTER TABLE ${change.schema.sqlOf(relation)} RENAME ${storedColumn(old)} TO ${storedColumn(column)}`,
    );
  }
  const inList = (list: readonly string[]): string[] => list.map((name) => (name === from ? to : name));
  const inText = (text: string): string =>
    printExpression(
      rewrite(parseExpression(text), (node) =>
        names(as('ColumnRef', node)?.fields).join('\0') === from ? build.column(to) : undefined,
      ),
    );
  const inConstraint = (constraint: ConstraintEntry): ConstraintEntry => ({
    ...constraint,
    columns: inList(constraint.columns),
    ...(constraint.kind === 'check' && { expression: inText(constraint.expression) }),
  });
  // A table with a generated column keeps its names in DuckDB, so what DuckDB computes stays as it is.
  const inColumn = (one: ColumnEntry): ColumnEntry =>
    one.generated ? { ...one, expression: inText(one.expression as string) } : one;
  const table: TableEntry = {
    ...relation,
    columns: replaceColumn(relation, from, column).columns.map(inColumn),
    constraints: relation.constraints.map(inConstraint),
    indexes: relation.indexes.map((index) => ({
      ...index,
      elements: index.elements.map((element) => ({ ...element, expression: inText(element.expression) })),
      include: inList(index.include),
      where: index.where && inText(index.where),
      columns: inList(index.columns),
      key: index.key && inList(index.key),
    })),
  };
  change.put(table);
  for (const { child, key } of change.state.referencesTo(table.oid)) {
    change.put(withPart(change.state.table(child.oid), key.oid, { parentColumns: inList(key.parentColumns) }));
  }
  for (const sequence of sequencesOwnedBy(change, table, from)) {
    change.put({ ...sequence, owner: { table: table.oid, column: to } });
  }
}
