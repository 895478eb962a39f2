import type { Node } from '@pgsql/types';
import { as, kindOf, type NodeKind } from '../../sql/ast.ts';

const COMMANDS: Partial<Record<NodeKind, string>> = {
  CreateStmt: 'CREATE TABLE',
  ViewStmt: 'CREATE VIEW',
  IndexStmt: 'CREATE INDEX',
  CreateSeqStmt: 'CREATE SEQUENCE',
  AlterSeqStmt: 'ALTER SEQUENCE',
  RefreshMatViewStmt: 'REFRESH MATERIALIZED VIEW',
  TruncateStmt: 'TRUNCATE TABLE',
  CommentStmt: 'COMMENT',
  ConstraintsSetStmt: 'SET CONSTRAINTS',
  LockStmt: 'LOCK TABLE',
  ClusterStmt: 'CLUSTER',
  ReindexStmt: 'REINDEX',
  CreateEnumStmt: 'CREATE TYPE',
  CreateRangeStmt: 'CREATE TYPE',
  CompositeTypeStmt: 'CREATE TYPE',
  AlterEnumStmt: 'ALTER TYPE',
  CreateTrigStmt: 'CREATE TRIGGER',
  CreateStatsStmt: 'CREATE STATISTICS',
  CreatedbStmt: 'CREATE DATABASE',
  DropdbStmt: 'DROP DATABASE',
  RuleStmt: 'CREATE RULE',
  GrantRoleStmt: 'GRANT ROLE',
  SecLabelStmt: 'SECURITY LABEL',
};

function objectWords(type = ''): string {
  if (type === 'OBJECT_TABCONSTRAINT') return 'TABLE';
  return type === 'OBJECT_MATVIEW' ? 'MATERIALIZED VIEW' : type.slice('OBJECT_'.length).replaceAll('_', ' ');
}

/** The name of a DDL statement, which is its command tag too; undefined for other statements. */
export function commandOf(ast: Node): string | undefined {
  const kind = kindOf(ast);
  switch (kind) {
    case 'DropStmt':
      return `DROP ${objectWords(as(kind, ast)?.removeType)}`;
    case 'AlterTableStmt':
      return `ALTER ${objectWords(as(kind, ast)?.objtype)}`;
    case 'AlterObjectSchemaStmt':
    case 'AlterOwnerStmt':
      return `ALTER ${objectWords((as('AlterOwnerStmt', ast) ?? as('AlterObjectSchemaStmt', ast))?.objectType)}`;
    case 'RenameStmt': {
      const { renameType, relationType } = as(kind, ast) ?? {};
      return `ALTER ${objectWords(renameType === 'OBJECT_COLUMN' ? relationType : renameType)}`;
    }
    case 'DefineStmt':
      return `CREATE ${objectWords(as(kind, ast)?.kind)}`;
    case 'CreateTableAsStmt':
      return as(kind, ast)?.objtype === 'OBJECT_MATVIEW' ? 'CREATE MATERIALIZED VIEW' : 'CREATE TABLE AS';
    case 'VacuumStmt':
      return as(kind, ast)?.is_vacuumcmd ? 'VACUUM' : 'ANALYZE';
    case 'GrantStmt':
      return as(kind, ast)?.is_grant ? 'GRANT' : 'REVOKE';
    default: {
      const words = /^((?:Create|Alter|Drop|Import|Reassign)\w+)Stmt$/.exec(kind)?.[1];
      return COMMANDS[kind] ?? words?.replace(/(?<=[a-z])[A-Z]/g, ' $&').toUpperCase();
    }
  }
}
