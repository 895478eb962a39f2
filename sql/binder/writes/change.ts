// UPDATE … FROM, DELETE … USING and MERGE: the statements that find rows of a table and change them.
import type { DeleteStmt, MergeStmt, MergeWhenClause, Node, UpdateStmt } from '@pgsql/types';
import { as } from '../../ast.ts';
import { bindCondition, termsOf, whereText } from '../expressions/boolean.ts';
import { collect } from '../facts.ts';
import { bindFrom, checkDistinctNames } from '../queries/from.ts';
import { type RangeItem, type Scope, temporarily } from '../scope.ts';
import { withoutPauses } from '../steps.ts';
import { claimAll, claiming, claimOf } from './claim.ts';
import { valuesText } from './insert.ts';
import { bindSet, bindTarget, type Write, type WriteTarget } from './target.ts';

/** The other tables cannot see the target; the rest of the statement sees all. */
function sourcesText(keyword: string, nodes: readonly Node[] | undefined, { item }: WriteTarget, scope: Scope): string {
  const sources = bindFrom(nodes, scope).join(', ');
  checkDistinctNames([item], scope.items);
  scope.items = [item, ...scope.items];
  return sources && ` ${keyword} ${sources}`;
}

/**
 * A WHERE that makes the claim for the rows that pass it. DuckDB can neither join nor skip blocks by what stands in a
 * CASE, so the terms that are safe to evaluate twice also stand before it.
 */
function claimingWhere(node: Node | undefined, claim: string | undefined, scope: Scope): string {
  if (!claim) return whereText(node, scope);
  if (!node) return ` WHERE ${claim}`;
  const condition = bindCondition(node, scope, 'WHERE');
  const plain = termsOf(node).flatMap((term) => {
    const [sql, { volatility, hasSubquery }] = collect(() => bindCondition(term, scope, 'WHERE'));
    return volatility === 'volatile' || hasSubquery ? [] : sql;
  });
  return ` WHERE ${[...plain, claiming(condition, claim)].join(' AND ')}`;
}

/** The WHERE of a statement that changes every row, if one claim can cover them. */
function everyRow({ table }: WriteTarget, scope: Scope): string | undefined {
  const claim = claimAll(table, (row) => claimOf(table, row, scope, 'prefix'));
  return claim && ` WHERE ${claim}`;
}

export function bindUpdate(node: UpdateStmt, scope: Scope): Write {
  const target = bindTarget(node.relation, 'update', scope);
  const from = sourcesText('FROM', node.fromClause, target, scope);
  const where = whereText(node.whereClause, scope);
  const all = from || where ? undefined : everyRow(target, scope);
  const set = bindSet(node.targetList, target.table, scope, all ? undefined : target.claim);
  const condition = set.claim ? claimingWhere(node.whereClause, set.claim, scope) : (all ?? where);
  return { sql: `UPDATE ${target.sql} ${set.sql}${from}${condition}`, target };
}

export function bindDelete(node: DeleteStmt, scope: Scope): Write {
  const target = bindTarget(node.relation, 'delete from', scope);
  const using = sourcesText('USING', node.usingClause, target, scope);
  const all = using || node.whereClause ? undefined : everyRow(target, scope);
  const where = all ?? claimingWhere(node.whereClause, target.claim, scope);
  return { sql: `DELETE FROM ${target.sql}${using}${where}`, target };
}

function actionText(
  { commandType, targetList, values = [], override }: MergeWhenClause,
  { table }: WriteTarget,
  scope: Scope,
): string {
  if (commandType === 'CMD_UPDATE') return `UPDATE ${bindSet(targetList, table, scope).sql}`;
  if (commandType === 'CMD_INSERT')
    return `INSERT ${withoutPauses(valuesText([values], { table, cols: targetList, override }, scope)).sql}`;
  return commandType === 'CMD_DELETE' ? 'DELETE' : 'DO NOTHING';
}

export function bindMerge(node: MergeStmt, scope: Scope): Write {
  const target = bindTarget(node.relation, 'merge into', scope);
  const using = sourcesText('USING', [node.sourceRelation as Node], target, scope);
  const on = bindCondition(node.joinCondition as Node, scope, 'JOIN conditions');
  const visible: Record<string, RangeItem[]> = {
    MATCHED: scope.items,
    'NOT MATCHED': scope.items.slice(1),
    'NOT MATCHED BY SOURCE': [target.item],
  };
  const actions = (node.mergeWhenClauses ?? []).map((entry) => {
    const when = as('MergeWhenClause', entry) ?? {};
    const match = (when.matchKind ?? '').replace(/^MERGE_WHEN_|_BY_TARGET$/g, '').replaceAll('_', ' ');
    return temporarily(scope, { items: visible[match] }, () => {
      const written = when.condition && bindCondition(when.condition, scope, 'WHEN');
      // DuckDB may compute a MERGE's SET for rows that fail the condition, so the claim cannot stand there.
      const changes = when.commandType === 'CMD_UPDATE' || when.commandType === 'CMD_DELETE';
      const condition = claiming(written, changes ? target.claim : undefined);
      return ` WHEN ${match}${condition ? ` AND ${condition}` : ''} THEN ${actionText(when, target, scope)}`;
    });
  });
  return { sql: `MERGE INTO ${target.sql}${using} ON ${on}${actions.join('')}`, target };
}
