import { type Condition, fail } from '../../errors.ts';
import { OID, type TypeName } from '../../types.ts';
import { spellType } from '../type-name.ts';

const TEMPORAL: TypeName[] = ['date', 'time', 'timetz', 'timestamp', 'timestamptz', 'interval'];

/** The SQLSTATE, and the message up to the quoted text, for a text that is no value of this type. */
export function invalidInputError(name: TypeName): { code: Condition; prefix: string } {
  const label = name === 'time' || name === 'timestamp' ? name : spellType(OID[name]);
  return {
    code: TEMPORAL.includes(name) ? 'invalid_datetime_format' : 'invalid_text_representation',
    prefix: `invalid input syntax for type ${label}: `,
  };
}

export function invalidInput(name: TypeName, text: string, location: number | undefined): never {
  const { code, prefix } = invalidInputError(name);
  return fail(code, `${prefix}"${text}"`, location);
}
