// SELECT *, a + 1 AS b … ORDER BY b, 1: the select list, and the clauses that refer to it by name or position.

import type { Node } from '@pgsql/types';
import { as, locationOf } from '../../ast.ts';
import { bareName } from '../../build.ts';
import { fail } from '../../errors.ts';
import { type Field, fieldsOf } from '../casts/record.ts';
import { columnName } from '../column-name.ts';
import { expandStar, useColumn } from '../expressions/column.ts';
import { bindExpression } from '../expressions/expression.ts';
import { refuseUnquotedName } from '../expressions/unquoted-name.ts';
import { settle } from '../numeric/settle.ts';
import type { Typed } from '../overload.ts';
import type { Scope } from '../scope.ts';
import { spellType } from '../type-name.ts';

const MAX_TARGETS = 1664;

/** It is bound on demand, since GROUP BY may need it before the select list can be checked. */
export interface Target {
  readonly name: string;
  /** Absent for what `*` stands for. */
  readonly node?: Node;
  bind(): Typed;
}

/** The fields of `(value).*` */
function expandRecord(node: Node | undefined, scope: Scope): Target[] | undefined {
  const { arg, indirection = [] } = as('A_Indirection', node) ?? {};
  if (!as('A_Star', indirection.at(-1))) return undefined;
  const fields = (): Field[] => {
    const record = bindExpression({ A_Indirection: { arg, indirection: indirection.slice(0, -1) } }, scope);
    return (
      fieldsOf(record) ??
      fail('wrong_object_type', `type ${spellType(record.type.oid)} is not composite`, record.location)
    );
  };
  return fields().map(({ name }, index) => ({ name, bind: () => fields()[index].value }));
}

export function targetsOf(list: readonly Node[] | undefined, scope: Scope): Target[] {
  const targets = (list ?? []).flatMap((item): Target | Target[] => {
    const { name, val, location } = as('ResTarget', item) ?? {};
    const reference = as('ColumnRef', val);
    const starred = reference && expandStar(reference, scope);
    if (starred) return starred.map((column) => ({ name: column.name, bind: () => useColumn(column, location) }));
    return (
      expandRecord(val, scope) ?? {
        name: name ?? columnName(val),
        node: val,
        bind: () => settle(bindExpression(val, scope)),
      }
    );
  });
  if (targets.length > MAX_TARGETS) fail('too_many_columns', `target lists can have at most ${MAX_TARGETS} entries`);
  return targets;
}

export function bindTargets(targets: readonly Target[]): Field[] {
  return targets.map((target) => ({ name: target.name, value: target.bind() }));
}

/** The entry of the select list that a position or a bare name means, or else the expression itself. */
export function bindReference(node: Node | undefined, targets: readonly Target[], scope: Scope): Typed {
  const location = locationOf(node);
  const constant = as('A_Const', node);
  const record = (index: number): unknown => node && scope.statement.context.bindings?.resultKeys.set(node, index);
  if (constant) {
    refuseUnquotedName(node, scope);
    if (!constant.ival) fail('syntax_error', `non-integer constant in ${scope.clause}`, location);
    const position = constant.ival.ival ?? 0;
    const target =
      targets[position - 1] ??
      fail('invalid_column_reference', `${scope.clause} position ${position} is not in select list`, location);
    record(position - 1);
    return { ...target.bind(), location };
  }
  const name = bareName(node);
  const [value, ...others] = targets.filter((target) => target.name === name).map((target) => target.bind());
  if (others.some((other) => other.sql !== value.sql))
    fail('ambiguous_column', `${scope.clause} "${name}" is ambiguous`, location);
  if (!value) return bindExpression(node, scope);
  record(targets.findIndex((target) => target.name === name));
  return value;
}
