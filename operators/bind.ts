import type { Node } from '@pgsql/types';
import { translate } from '../sql/dialect/translate.ts';
import { type TranslateContext, type Translation, Unprobed } from '../sql/dialect/translation.ts';
import { SqlError } from '../sql/errors.ts';
import type { QueryContext } from './context.ts';

export type BindContext = Pick<QueryContext, 'schema' | 'session' | 'connection' | 'signal'> &
  Pick<TranslateContext, 'bindings'>;

/** Runs a translation, asking DuckDB for the types that only it knows. */
export async function withProbes<T>(context: BindContext, attempt: (context: TranslateContext) => T): Promise<T> {
  const { schema, session, bindings, connection, signal } = context;
  const probed = new Map<string, ReturnType<TranslateContext['probe']>>();
  const probe: TranslateContext['probe'] = (sql) => {
    const columns = probed.get(sql);
    if (!columns) throw new Unprobed(sql);
    return columns;
  };
  for (;;) {
    try {
      return attempt({ schema, session, bindings, probe, checkFile: (path) => connection.sandbox.check(path) });
    } catch (error) {
      if (!(error instanceof Unprobed)) throw error;
      const refuse = (cause: unknown): never => {
        throw cause instanceof SqlError && cause.code.startsWith('42') && cause.code !== '42501'
          ? (error.refusal ?? cause)
          : cause;
      };
      probed.set(error.sql, await connection.describe(error.sql, signal).catch(refuse));
    }
  }
}

/** Translates a statement that holds no COMPARE. */
export function bind(ast: Node, context: BindContext, parameterTypes?: readonly number[]): Promise<Translation> {
  return withProbes(context, (translation) => translate(ast, { ...translation, parameterTypes }));
}

export function refuseWrite(ast: Node, { writes }: Translation, { readOnly }: QueryContext): void {
  if (!writes || !readOnly) return;
  const command = Object.keys(ast)[0].replace(/Stmt$/, '').toUpperCase();
  throw new SqlError(
    '25006',
    `cannot execute ${command === 'SELECT' ? 'nextval()' : command} in a read-only transaction`,
  );
}
