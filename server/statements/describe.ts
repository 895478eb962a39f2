import type { Node } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import type { Statement } from '../../sql/parse.ts';
import { OID } from '../../sql/types.ts';
import type { ResultColumn } from '../result.ts';
import type { Session } from '../session/session.ts';
import { type Description, statementOf } from './call.ts';
import { explainColumns, innerQuery } from './explain.ts';
import { isQuery } from './query.ts';
import { describeSelect, type SelectSession } from './select-list.ts';
import { showRows } from './set.ts';

export type DescribingSession = SelectSession & Pick<Session, 'portals' | 'prepared'>;

/** `declared` holds the OIDs that the client gave its parameters, with 0 for those to infer. */
export async function describeStatement(
  session: DescribingSession,
  statement: Statement,
  declared: readonly number[],
  signal: AbortSignal,
): Promise<Description> {
  const { ast } = statement;
  const oids = declared.map((oid) => (oid === OID.unknown ? 0 : oid));
  const query = innerQuery(ast);
  if (query === ast && isQuery(ast)) return describeSelect(session, statement, oids, signal);
  const parameterTypes = isQuery(query)
    ? (await describeSelect(session, statementOf(query), oids, signal)).parameterTypes
    : oids.map((oid) => ({ oid: oid || OID.text, typmod: -1 }));
  return { columns: await utilityColumns(session, ast, signal), parameterTypes };
}

/** The columns of a statement other than a query, which may depend on what the session holds just now. */
export async function utilityColumns(
  session: DescribingSession,
  ast: Node,
  signal: AbortSignal,
): Promise<readonly ResultColumn[] | undefined> {
  if ('VariableShowStmt' in ast) return showRows(session, ast.VariableShowStmt).columns;
  if ('ExplainStmt' in ast) return explainColumns(ast.ExplainStmt);
  const fetch = as('FetchStmt', ast);
  if (fetch && !fetch.ismove) {
    const portal = session.portals.find(fetch.portalname ?? '');
    return portal?.outcome?.rows?.columns ?? portal?.call.promised;
  }
  const execute = as('ExecuteStmt', ast);
  const prepared = execute && session.prepared.find(execute.name ?? '');
  if (!execute || !prepared) return undefined;
  const oids = prepared.parameterTypes.map((type) => type.oid);
  return (await describeStatement(session, session.prepared.executed(execute), oids, signal)).columns;
}
