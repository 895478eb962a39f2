// nextval('orders_id_seq'::regclass) -> nextval of the DuckDB sequence that the schema knows by that name
import type { FuncCall, Node } from '@pgsql/types';
import { as } from '../../ast.ts';
import { type Condition, fail, unsupported } from '../../errors.ts';
import { quoteText, splitName } from '../../quote.ts';
import { note } from '../facts.ts';
import type { Typed } from '../overload.ts';
import { raiseText } from '../raise.ts';
import type { Scope, StatementScope } from '../scope.ts';
import { typed } from '../typed.ts';

export function isSequenceFunction(name: string): boolean {
  return name === 'nextval' || name === 'currval' || name === 'lastval' || name === 'setval';
}

/** The string that a constant holds, under any casts. */
export function textOf(node: Node | undefined): string | undefined {
  return node && 'TypeCast' in node ? textOf(node.TypeCast.arg) : as('A_Const', node)?.sval?.sval;
}

function currentValue(sequence: string | undefined, what: string, { context, sequences }: StatementScope): Typed {
  const drawn = sequence && !sequences.has(sequence) ? context.session.drawn?.current(sequence) : undefined;
  const failing = (code: Condition, message: string) => typed(`CAST(${raiseText(code, message)} AS BIGINT)`, 'int8');
  if (!sequence || drawn === 'none')
    return failing('object_not_in_prerequisite_state', `${what} is not yet defined in this session`);
  if (drawn === 'mixed')
    return failing('serialization_failure', `${what} is unknown: another session drew at the same time`);
  return typed(typeof drawn === 'bigint' ? `CAST('${drawn}' AS BIGINT)` : `currval(${quoteText(sequence)})`, 'int8');
}

export function bindSequenceCall(name: string, { args = [], location }: FuncCall, { statement }: Scope): Typed {
  if (name === 'setval') unsupported('setval', location);
  note({ volatility: 'volatile', mayRaise: true });
  if (name === 'lastval' && args.length === 0) {
    const last = [...statement.sequences.values()].at(-1) ?? statement.context.session.drawn?.last;
    return currentValue(last && statement.context.schema.sequence(last.name, last.schema), name, statement);
  }
  const text =
    (args.length === 1 && textOf(args[0])) || unsupported(`${name} of anything but one constant name`, location);
  const parts = splitName(text);
  const [sequence, schema] = parts.toReversed();
  const stored = statement.context.schema.sequence(sequence, schema);
  if (!stored) fail('undefined_table', `relation "${parts.join('.')}" does not exist`, location);
  if (name === 'currval') return currentValue(stored, `currval of sequence "${sequence}"`, statement);
  statement.sequences.set(stored, { name: sequence, schema, stored });
  statement.writes ||= stored !== statement.context.schema.sequence(sequence, 'pg_temp');
  return typed(`nextval(${quoteText(stored)})`, 'int8');
}
