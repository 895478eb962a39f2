// A bound query names its columns c1, c2, … and their displays d1, d2, …, whatever the user calls them.
import type { Alias } from '@pgsql/types';
import { names } from '../../ast.ts';
import { fail } from '../../errors.ts';
import { known } from '../casts/cast.ts';
import type { Field } from '../casts/record.ts';
import type { Typed } from '../overload.ts';
import type { Scope } from '../scope.ts';
import { isUnknown } from '../typed.ts';

export interface Query {
  readonly sql: string;
  /** Each value as the select list has it. A literal's type may still be unknown. */
  readonly columns: readonly Field[];
  /** True where it cannot give a second row. */
  readonly isSingleRow?: boolean;
  readonly outerReferences?: Scope['outerReferences'];
}

/** The values first, so that their positions hold in ORDER BY. */
export function selectList(values: readonly Typed[]): string {
  const columns = values.map((value, index) => `${value.sql} AS c${index + 1}`);
  const displays = values.flatMap((value, index) => (value.display ? `${value.display} AS d${index + 1}` : []));
  return [...columns, ...displays].join(', ') || 'NULL AS c0';
}

/** A query's columns as seen from outside, where it has this alias. */
export function outputsOf({ columns }: Pick<Query, 'columns'>, alias: string): Field[] {
  return columns.map(({ name, value }, index) => {
    const { type, storage, display, location, origin, isElement } = known(value);
    return {
      name,
      value: {
        sql: `${alias}.c${index + 1}`,
        type,
        storage,
        location,
        origin,
        isElement,
        display: display && `${alias}.d${index + 1}`,
      },
    };
  });
}

/** The same for a UNION or INSERT, which gives the literals of unknown type their type. */
export function openOutputsOf(query: Query, alias: string): Typed[] {
  const settled = query.columns.map(({ name, value }) => ({ name, value: { ...value, infer: undefined } }));
  return outputsOf({ columns: settled }, alias).map(({ value }, index) =>
    isUnknown(query.columns[index].value) ? query.columns[index].value : value,
  );
}

export function renamed(columns: readonly Field[], alias: Alias | undefined, what = 'table'): Field[] {
  const given = names(alias?.colnames);
  if (given.length > columns.length) {
    const counts = `${columns.length} columns available but ${given.length} columns specified`;
    fail('invalid_column_reference', `${what} "${alias?.aliasname}" has ${counts}`);
  }
  return columns.map(({ name, value }, index) => ({ name: given[index] ?? name, value }));
}
