// 'date dmy 5.3.24' -> '2024-03-05': DuckDB calls back for the rows whose text is not in the usual spelling.
import { SqlError } from '../../errors.ts';
import type { TypeName } from '../../types.ts';
import { note } from '../facts.ts';
import type { FieldOrder } from './datetime.ts';
import { plainText } from './plain-text.ts';

/** The name of the DuckDB function that `respell` must be registered as. */
export const RESPELL_FUNCTION = '_trendwise_respell';
/** Opens an answer that is an error: its SQLSTATE, `] ` and its message follow. */
export const REFUSED = '!';

/** SQL for the text that DuckDB reads as PostgreSQL reads `sql`, or for a refusal. */
export function respelled(sql: string, name: TypeName, order: FieldOrder): string {
  note({ callsBack: true });
  return `${RESPELL_FUNCTION}('${name} ${order} ' || ${sql})`;
}

export function respell(request: string): string {
  const [name, order] = request.split(' ', 2);
  try {
    return plainText(request.slice(name.length + order.length + 2), name as TypeName, { order: order as FieldOrder });
  } catch (error) {
    if (error instanceof SqlError) return `${REFUSED}${error.code}] ${error.message}`;
    throw error;
  }
}
