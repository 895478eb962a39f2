// UPDATE … FROM, DELETE … USING and MERGE: the statements that find rows of a table and change them.
import type { DeleteStmt, MergeStmt, MergeWhenClause, Node, UpdateStmt } from '@pgsql/types';
import { as } from '../../ast.ts';
import { bindCondition, whereText } from '../expressions/boolean.ts';
import { bindFrom, checkDistinctNames } from '../queries/from.ts';
import { type RangeItem, type Scope, temporarily } from '../scope.ts';
import { valuesText } from './insert.ts';
import { bindTarget, setText, type Write, type WriteTarget } from './target.ts';

const MATCHES: Record<string, string> = {
  MERGE_WHEN_MATCHED: 'MATCHED',
  MERGE_WHEN_NOT_MATCHED_BY_TARGET: 'NOT MATCHED',
  MERGE_WHEN_NOT_MATCHED_BY_SOURCE: 'NOT MATCHED BY SOURCE',
};

/** The other tables cannot see the target; the rest of the statement sees all. */
function sourcesText(keyword: string, nodes: readonly Node[] | undefined, { item }: WriteTarget, scope: Scope): string {
  const sources = bindFrom(nodes, scope).join(', ');
  checkDistinctNames([item], scope.items);
  scope.items = [item, ...scope.items];
  return sources && ` ${keyword} ${sources}`;
}

export function bindUpdate(node: UpdateStmt, scope: Scope): Write {
  const target = bindTarget(node.relation, 'update', scope);
  const from = sourcesText('FROM', node.fromClause, target, scope);
  const where = whereText(node.whereClause, scope);
  return { sql: `UPDATE ${target.sql} ${setText(node.targetList, target.table, scope)}${from}${where}`, target };
}

export function bindDelete(node: DeleteStmt, scope: Scope): Write {
  const target = bindTarget(node.relation, 'delete from', scope);
  const using = sourcesText('USING', node.usingClause, target, scope);
  return { sql: `DELETE FROM ${target.sql}${using}${whereText(node.whereClause, scope)}`, target };
}

function actionText(
  { commandType, targetList, values = [], override }: MergeWhenClause,
  { table }: WriteTarget,
  scope: Scope,
): string {
  if (commandType === 'CMD_UPDATE') return `UPDATE ${setText(targetList, table, scope)}`;
  if (commandType === 'CMD_INSERT')
    return `INSERT ${valuesText([values], { table, cols: targetList, override }, scope)}`;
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
    const match = MATCHES[when.matchKind ?? ''];
    return temporarily(scope, { items: visible[match] }, () => {
      const condition = when.condition ? ` AND ${bindCondition(when.condition, scope, 'WHEN')}` : '';
      return ` WHEN ${match}${condition} THEN ${actionText(when, target, scope)}`;
    });
  });
  return { sql: `MERGE INTO ${target.sql}${using} ON ${on}${actions.join('')}`, target };
}
