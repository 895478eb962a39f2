import type { ExecuteStmt } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import { fail, overLimit } from '../../sql/errors.ts';
import type { Statement } from '../../sql/parse.ts';
import type { PgType } from '../../sql/types.ts';
import type { Limits } from '../limits.ts';
import type { ResultColumn } from '../result.ts';

export interface Prepared {
  /** Undefined for an empty query. */
  readonly statement: Statement | undefined;
  /** The text that the client sent, to which the statement's locations refer. */
  readonly source: string;
  readonly parameterTypes: readonly PgType[];
  /** What the client has been told a query returns. Other statements are described when asked. */
  readonly columns?: readonly ResultColumn[];
  /** Made by PREPARE rather than by a Parse message. */
  readonly fromSql: boolean;
}

/** A session's prepared statements. The unnamed one is replaced without ceremony. */
export class PreparedStatements {
  private readonly byName = new Map<string, Prepared>();
  private characters = 0;
  private readonly limits: Limits;

  constructor(limits: Limits) {
    this.limits = limits;
  }

  add(name: string, prepared: Prepared): void {
    const { preparedStatements, preparedBytes } = this.limits;
    if (name === '') this.delete(name);
    else if (this.byName.has(name)) fail('duplicate_prepared_statement', `prepared statement "${name}" already exists`);
    else if (this.byName.size - Number(this.byName.has('')) >= preparedStatements) {
      throw overLimit(
        `the limit of ${preparedStatements} prepared statements a session is reached`,
        'DEALLOCATE some.',
      );
    } else if (this.characters + prepared.source.length > preparedBytes) {
      throw overLimit(
        `the limit of ${preparedBytes} bytes of prepared statements a session is reached`,
        'DEALLOCATE some.',
      );
    }
    this.byName.set(name, prepared);
    this.characters += prepared.source.length;
  }

  /** The statement that EXECUTE names. One that is itself an EXECUTE could name itself. */
  executed({ name = '' }: ExecuteStmt): Statement {
    const { statement } = this.get(name);
    const ast = statement?.ast;
    if (statement && !as('ExecuteStmt', as('ExplainStmt', ast)?.query ?? as('CreateTableAsStmt', ast)?.query ?? ast)) {
      return statement;
    }
    fail('feature_not_supported', `prepared statement "${name}" cannot be run by EXECUTE`);
  }

  find(name: string): Prepared | undefined {
    return this.byName.get(name);
  }

  get(name: string): Prepared {
    const prepared = this.byName.get(name);
    if (prepared) return prepared;
    const subject = name === '' ? 'unnamed prepared statement' : `prepared statement "${name}"`;
    fail('invalid_sql_statement_name', `${subject} does not exist`);
  }

  delete(name: string): void {
    this.characters -= this.byName.get(name)?.source.length ?? 0;
    this.byName.delete(name);
  }

  deleteNamed(): void {
    for (const name of this.byName.keys()) if (name !== '') this.delete(name);
  }

  /** The rows of `pg_prepared_statements`. */
  list(): object[] {
    return [...this.byName]
      .filter(([name]) => name !== '')
      .map(([name, { source, parameterTypes, fromSql }]) => ({
        name,
        statement: source,
        parameter_types: parameterTypes.map((type) => type.oid),
        from_sql: fromSql,
      }));
  }
}
