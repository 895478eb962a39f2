import type { CopyStmt } from '@pgsql/types';
import { names } from '../../sql/ast.ts';
import { fail, SqlError } from '../../sql/errors.ts';
import type { Relation, TableColumn } from '../../sql/schema.ts';

/** The columns that a COPY lists, or else all that are not generated. */
export function copiedColumns(statement: CopyStmt, relation: Relation): TableColumn[] {
  if (!statement.attlist) return relation.columns.filter((column) => !column.generated);
  return names(statement.attlist).map((name, index, listed) => {
    const column = relation.columns.find((candidate) => candidate.name === name);
    if (!column) fail('undefined_column', `column "${name}" of relation "${relation.name}" does not exist`);
    if (listed.indexOf(name) < index) fail('duplicate_column', `column "${name}" specified more than once`);
    if (!column.generated) return column;
    throw new SqlError('invalid_column_reference', `column "${name}" is a generated column`, {
      detail: 'Generated columns cannot be used in COPY.',
    });
  });
}
