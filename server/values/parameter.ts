import { fail } from '../../sql/errors.ts';
import { binaryReceiver } from './binary.ts';
import { decodeText } from './reader.ts';

/** PostgreSQL's text for a bound parameter. The statement's cast of that text checks that it is a value of the type. */
export function decodeParameter(bytes: Buffer, oid: number, format: number): string {
  return isBinary(format) ? binaryReceiver(oid)(bytes) : decodeText(bytes);
}

export function isBinary(format: number): boolean {
  if (format !== 0 && format !== 1) fail('invalid_parameter_value', `unsupported format code: ${format}`);
  return format === 1;
}
