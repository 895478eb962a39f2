import type { Node } from '@pgsql/types';
import { translateInSteps } from '../sql/binder/translate.ts';
import { type TranslateContext, type Translation, Unprobed } from '../sql/binder/translation.ts';
import { fail } from '../sql/errors.ts';
import type { QueryContext } from './context.ts';
import { TimeSlicer } from './time-slicer.ts';

export type BindContext = Pick<QueryContext, 'schema' | 'session' | 'connection' | 'signal' | 'checkTimeout'> &
  Pick<TranslateContext, 'bindings' | 'resolveCompare'>;

/** Runs a translation, asking DuckDB for the types that only it knows. */
export async function withProbes<T>(
  context: BindContext,
  attempt: (context: TranslateContext) => T | Promise<T>,
): Promise<T> {
  const { connection, signal } = context;
  const probed = new Map<string, ReturnType<TranslateContext['probe']> | Error>();
  // DuckDB's refusal is thrown within the binder, which knows the call that it is about.
  const probe: TranslateContext['probe'] = (sql) => {
    const answer = probed.get(sql) ?? new Unprobed(sql);
    if (answer instanceof Error) throw answer;
    return answer;
  };
  for (;;) {
    try {
      return await attempt({ ...context, probe, checkFile: (path) => connection.sandbox.check(path) });
    } catch (error) {
      if (!(error instanceof Unprobed)) throw error;
      probed.set(error.sql, await connection.describe(error.sql, signal).catch((cause: Error) => cause));
    }
  }
}

export function bind(ast: Node, context: BindContext, parameterTypes?: readonly number[]): Promise<Translation> {
  return withProbes(context, async (translation) => {
    const steps = translateInSteps(ast, { ...translation, parameterTypes });
    const slicer = new TimeSlicer(context.signal);
    for (;;) {
      const step = steps.next();
      if (step.done) return step.value;
      await slicer.yieldIfDue();
    }
  });
}

export function refuseWrite(ast: Node, { writes }: Translation, { readOnly }: QueryContext): void {
  if (!writes || !readOnly) return;
  const command = Object.keys(ast)[0].replace(/Stmt$/, '').toUpperCase();
  fail(
    'read_only_sql_transaction',
    `cannot execute ${command === 'SELECT' ? 'nextval()' : command} in a read-only transaction`,
  );
}
