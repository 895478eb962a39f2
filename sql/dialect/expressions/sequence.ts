// nextval('orders_id_seq'::regclass) -> nextval of the DuckDB sequence that the schema knows by that name
import type { FuncCall, Node } from '@pgsql/types';
import { as } from '../../ast.ts';
import { quoteText } from '../../quote.ts';
import { fail, unsupported } from '../fail.ts';
import type { Typed } from '../overload.ts';
import type { Scope } from '../scope.ts';
import { typed } from '../typed.ts';

export function isSequenceFunction(name: string): boolean {
  return name === 'nextval' || name === 'currval' || name === 'setval';
}

function textOf(node: Node | undefined): string | undefined {
  return node && 'TypeCast' in node ? textOf(node.TypeCast.arg) : as('A_Const', node)?.sval?.sval;
}

export function bindSequenceCall(name: string, { args = [], location }: FuncCall, { statement }: Scope): Typed {
  if (name === 'setval') unsupported('setval', location);
  const text =
    (args.length === 1 && textOf(args[0])) || unsupported(`${name} of anything but one constant name`, location);
  const parts = (text.match(/(?:"[^"]*")+|[^.\s]+/g) ?? []).map((part) =>
    part.startsWith('"') ? part.slice(1, -1).replaceAll('""', '"') : part.toLowerCase(),
  );
  const [sequence, schema] = parts.toReversed();
  const stored = statement.context.schema.sequence(sequence, schema);
  if (!stored) fail('42P01', `relation "${parts.join('.')}" does not exist`, location);
  statement.volatile = true;
  statement.writes ||= name === 'nextval' && !/^"?temp"?\./.test(stored);
  return typed(`${name}(${quoteText(stored)})`, 'int8');
}
