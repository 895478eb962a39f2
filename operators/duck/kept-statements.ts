// DuckDB's plans for the statements that a connection runs again and again with other values. To parse and plan a
// one-row INSERT takes as long as to run it. DuckDB plans a kept statement anew once its catalog has changed.
import type { DuckDBConnection, DuckDBMaterializedResult, DuckDBPreparedStatement } from '@duckdb/node-api';
import type { WithTexts } from '../../sql/binder/translation.ts';

const MOST_KEPT = 32;

export class KeptStatements {
  private readonly connection: DuckDBConnection;
  /** The least recently used comes first. */
  private readonly bySql = new Map<string, DuckDBPreparedStatement>();

  constructor(connection: DuckDBConnection) {
    this.connection = connection;
  }

  /** One call at a time. */
  async run({ sql, texts }: WithTexts): Promise<DuckDBMaterializedResult> {
    const statement = this.bySql.get(sql) ?? (await this.connection.prepare(sql));
    this.bySql.delete(sql);
    this.bySql.set(sql, statement);
    this.keepAtMost(MOST_KEPT);
    for (let index = statement.parameterCount; index > 0; index--) {
      statement.bindVarchar(index, texts[Number(statement.parameterName(index).slice(1))]);
    }
    return statement.run();
  }

  keepAtMost(count: number): void {
    for (const [sql, statement] of this.bySql) {
      if (this.bySql.size <= count) return;
      this.bySql.delete(sql);
      statement.destroySync();
    }
  }
}
