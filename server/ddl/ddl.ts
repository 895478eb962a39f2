// DDL. Each statement goes to the file of its kind, which changes DuckDB and our metadata together through a `Change`.
import type { Node, RangeVar } from '@pgsql/types';
import type { QueryContext } from '../../operators/context.ts';
import { as, findAll, kindOf, type NodeKind, type NodeOf } from '../../sql/ast.ts';
import { unsupported } from '../../sql/errors.ts';
import { isCatalogRelation } from '../catalog/mirror/routing.ts';
import type { SessionCatalog } from '../catalog/session-catalog.ts';
import { alterTable } from './alter-table.ts';
import { Change } from './change.ts';
import { commandOf } from './command.ts';
import { comment } from './comment.ts';
import { setConstraints } from './constraints.ts';
import { createTableAs, intoClauseOf, refreshView, selectInto } from './create-as.ts';
import { createTable } from './create-table.ts';
import { drop } from './drop.ts';
import { createIndex } from './indexes.ts';
import { settleLongViews } from './long-views.ts';
import { rename, setSchema } from './rename.ts';
import { createSchema } from './schemas.ts';
import { alterSequence, createSequence } from './sequences.ts';
import { truncate } from './truncate.ts';
import { createView } from './views.ts';

/** A handler that gives a string gives the command tag. */
type Handlers = { readonly [K in NodeKind]?: (change: Change, statement: NodeOf<K>) => unknown };

/** Maintenance that DuckDB does by itself, and locks, which snapshots make needless: only the names are checked. */
function checkNames(change: Change, ranges: readonly (RangeVar | undefined)[]): void {
  for (const range of ranges) {
    const isKnown = !range || change.schema.relation(range.relname as string, range.schemaname);
    if (!isKnown && !isCatalogRelation(range, change.schema)) change.find(range);
  }
}

function ignorePrivileges(change: Change): void {
  change.mayWrite(false);
  change.context.notice({
    severity: 'WARNING',
    code: change.command === 'REVOKE' ? 'privilege_not_revoked' : 'privilege_not_granted',
    message: `${change.command} has no effect: every user has the same rights`,
  });
}

const HANDLERS: Handlers = {
  CreateStmt: createTable,
  CreateTableAsStmt: createTableAs,
  SelectStmt: selectInto,
  RefreshMatViewStmt: refreshView,
  ViewStmt: createView,
  IndexStmt: createIndex,
  CreateSeqStmt: createSequence,
  AlterSeqStmt: alterSequence,
  CreateSchemaStmt: createSchema,
  AlterTableStmt: alterTable,
  RenameStmt: rename,
  AlterObjectSchemaStmt: setSchema,
  DropStmt: drop,
  TruncateStmt: truncate,
  CommentStmt: comment,
  VacuumStmt: (change, statement) =>
    checkNames(
      change,
      findAll('VacuumRelation', statement).map((r) => r.relation),
    ),
  ClusterStmt: (change, { relation }) => checkNames(change, [relation]),
  ReindexStmt: (change, { kind, relation }) => checkNames(change, kind === 'REINDEX_OBJECT_TABLE' ? [relation] : []),
  ConstraintsSetStmt: setConstraints,
  LockStmt: (change, statement) => checkNames(change, findAll('RangeVar', statement)),
  AlterOwnerStmt: (change) => change.mayWrite(false),
  GrantStmt: ignorePrivileges,
  AlterDefaultPrivilegesStmt: ignorePrivileges,
};

/** True for the statements that `runDdl` runs or refuses. */
export function isDdl(ast: Node): boolean {
  const select = as('SelectStmt', ast);
  return select ? intoClauseOf(select) !== undefined : commandOf(ast) !== undefined;
}

/** Runs a statement inside the session's open transaction, and gives its command tag. */
export async function runDdl(ast: Node, context: QueryContext, catalog: SessionCatalog): Promise<string> {
  const command = commandOf(ast) ?? 'SELECT INTO';
  const kind = kindOf(ast);
  const handler = HANDLERS[kind] as ((change: Change, statement: unknown) => unknown) | undefined;
  if (!handler)
    unsupported(command, undefined, kind === 'CreateEnumStmt' ? 'Use text with a CHECK constraint.' : undefined);
  await catalog.schema();
  const change = new Change(command, context, catalog);
  const before = change.state;
  const tag = await handler(change, as(kind, ast));
  settleLongViews(change, before);
  return typeof tag === 'string' ? tag : command;
}
