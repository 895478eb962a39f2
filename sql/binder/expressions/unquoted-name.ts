// sum(1_22_20) adds up the number 12220. Where a column has that name, the user has forgotten its quotes.
import type { Node } from '@pgsql/types';
import { as, digitGroupsOf } from '../../ast.ts';
import { fail } from '../../errors.ts';
import { levels, type Scope } from '../scope.ts';

function refuseName(name: string, location: number | undefined, scope: Scope): void {
  if (!levels(scope).some(({ items }) => items.some(({ columns }) => columns.some((column) => column.name === name)))) {
    return;
  }
  const message = `${name} is a number here, and also the name of a column: quote the column as "${name}"`;
  fail('ambiguous_column', message, location, 'For the number, write it without underscores, or as a decimal.');
}

/** For any place of an expression. */
export function refuseUnquotedName(node: Node | undefined, scope: Scope): void {
  const constant = as('A_Const', node);
  const written = constant && digitGroupsOf(constant);
  if (written) refuseName(written, constant.location, scope);
}

/** `year = 2020` and `count(1)` mean what they say beside columns of those names, but `sum(2020)` does not. */
export function refuseUnquotedYear(argument: Node, scope: Scope): void {
  const { ival, location } = as('A_Const', argument) ?? {};
  if (ival?.ival && ival.ival >= 1000) refuseName(String(ival.ival), location, scope);
}
