// Finds the rows that break a constraint, for a write and for a constraint that is being added.
import type { QueryContext } from '../../operators/context.ts';
import { SqlError } from '../../sql/errors.ts';
import { pgType } from '../../sql/types.ts';
import {
  type Check,
  type ForeignKey,
  type IndexEntry,
  storedColumn,
  storedColumns,
  type TableEntry,
} from './entries.ts';
import { bindExpression, parseExpression } from './expression.ts';
import type { SessionCatalog } from './session-catalog.ts';

/** `new`: the rows that this transaction has inserted. */
type Scope = 'new' | 'all';

/** DuckDB numbers the rows that a transaction has inserted from here. */
const FIRST_UNCOMMITTED_ROW = 36028797018960000n;
export const CONDITION = { name: 'check', type: pgType('bool'), storage: 'BOOLEAN' };

export class Violations {
  private readonly context: QueryContext;
  private readonly catalog: SessionCatalog;

  constructor(context: QueryContext, catalog: SessionCatalog) {
    this.context = context;
    this.catalog = catalog;
  }

  async breaksCheck(table: TableEntry, check: Check, scope: Scope): Promise<boolean> {
    const { sql } = await bindExpression(parseExpression(check.expression), table.columns, this.context, CONDITION);
    return (await this.first(`SELECT 1 FROM ${this.rows(table, scope)} AND NOT (${sql})`)) !== undefined;
  }

  async validateCheck(table: TableEntry, check: Check): Promise<void> {
    if (!(await this.breaksCheck(table, check, 'all'))) return;
    throw new SqlError(
      'check_violation',
      `check constraint "${check.name}" of relation "${table.name}" is violated by some row`,
      {
        objects: { table: table.name, constraint: check.name },
      },
    );
  }

  async checkUnique(table: TableEntry, index: Pick<IndexEntry, 'name' | 'elements' | 'where'>, message: string) {
    const bind = async (text: string): Promise<string> =>
      `(${(await bindExpression(parseExpression(text), table.columns, this.context)).sql})`;
    const values: string[] = [];
    for (const { expression } of index.elements) values.push(await bind(expression));
    const conditions = [
      ...values.map((value) => `${value} IS NOT NULL`),
      index.where ? await bind(index.where) : 'true',
    ];
    const duplicate = await this.first(
      `SELECT concat_ws(', ', *COLUMNS(*)) FROM (SELECT ${values.join(', ')} FROM ${this.rows(table, 'all')}
       AND ${conditions.join(' AND ')} GROUP BY ${values.map((_, at) => at + 1).join(', ')} HAVING count(*) > 1)`,
    );
    if (duplicate === undefined) return;
    throw new SqlError('unique_violation', message, {
      detail: `Key (${index.elements.map(({ expression }) => expression).join(', ')})=(${duplicate}) is duplicated.`,
      objects: { table: table.name, constraint: index.name },
    });
  }

  /** The condition under which a row of `child` lacks its parent. */
  orphaned(child: TableEntry, key: ForeignKey): string {
    const { current } = this.catalog;
    const parent = current.state.table(key.parent);
    const own = storedColumns(child, key.columns).map((column) => `child.${column}`);
    const equal = storedColumns(parent, key.parentColumns).map((column, at) => `parent.${column} = ${own[at]}`);
    const present = own.map((column) => `${column} IS NOT NULL`).join(key.matchFull ? ' OR ' : ' AND ');
    return `(${present}) AND NOT EXISTS (SELECT 1 FROM ${current.sqlOf(parent)} AS parent WHERE ${equal.join(' AND ')})`;
  }

  async checkChild(child: TableEntry, key: ForeignKey, scope: Scope): Promise<void> {
    const value = await this.orphan(child, key, scope);
    if (value === undefined) return;
    const parent = this.catalog.current.state.table(key.parent);
    throw new SqlError(
      'foreign_key_violation',
      `insert or update on table "${child.name}" violates foreign key constraint "${key.name}"`,
      {
        detail: `Key (${key.columns.join(', ')})=(${value}) is not present in table "${parent.name}".`,
        objects: { table: child.name, constraint: key.name },
      },
    );
  }

  /** `unsupported` names the action that PostgreSQL would have taken instead of failing. */
  async checkParent(child: TableEntry, key: ForeignKey, unsupported?: string): Promise<void> {
    const value = await this.orphan(child, key, 'all');
    if (value === undefined) return;
    const parent = this.catalog.current.state.table(key.parent);
    const constraint = `foreign key constraint "${key.name}" on table "${child.name}"`;
    const fields = {
      detail: `Key (${key.parentColumns.join(', ')})=(${value}) is still referenced from table "${child.name}".`,
      objects: { table: child.name, constraint: key.name },
    };
    if (unsupported)
      throw new SqlError(
        'feature_not_supported',
        `${unsupported} is not supported, and ${constraint} needs it`,
        fields,
      );
    throw new SqlError(
      'foreign_key_violation',
      `update or delete on table "${parent.name}" violates ${constraint}`,
      fields,
    );
  }

  private orphan(child: TableEntry, key: ForeignKey, scope: Scope): Promise<string | undefined> {
    const values = storedColumns(child, key.columns).join(', ');
    return this.first(
      `SELECT concat_ws(', ', ${values}) FROM ${this.rows(child, scope)} AND ${this.orphaned(child, key)}`,
    );
  }

  private rows(table: TableEntry, scope: Scope): string {
    const hidesRowId = table.columns.some((column) => storedColumn(column).toLowerCase() === '"rowid"');
    const filter = scope === 'new' && !hidesRowId ? `child.rowid >= ${FIRST_UNCOMMITTED_ROW}` : 'true';
    return `${this.catalog.current.sqlOf(table)} AS child WHERE ${filter}`;
  }

  private async first(sql: string): Promise<string | undefined> {
    const [row] = await this.context.connection.rows(`${sql} LIMIT 1`, this.context.signal);
    return row && String(row[0]);
  }
}
