// Arrow's decimals of 32 to 256 bits. The library prints only those of 128 rightly, so they are read from their words.
import type { Decimal, Vector } from 'apache-arrow';
import { withPoint } from '../../../sql/binder/numeric/formula.ts';
import { MAX_WIDTH } from '../../../sql/binder/storage.ts';
import type { Job } from '../job.ts';
import type { ArrowColumn } from './arrow-types.ts';

/** `words` hold a two's complement integer, the least significant first. */
export function decimalText(words: ArrayLike<number>, scale: number): string {
  let bits = 0n;
  for (let at = words.length - 1; at >= 0; at--) bits = (bits << 32n) | BigInt(words[at]);
  const unscaled = BigInt.asIntN(32 * words.length, bits);
  if (scale <= 0) return String(unscaled * 10n ** BigInt(-scale));
  return withPoint(String(unscaled), scale);
}

/** A type wider than DuckDB's becomes the widest that its values fit. */
export function decimalColumn({ precision, scale, bitWidth }: Decimal, name: string, job: Job): ArrowColumn {
  const stride = bitWidth / 32;
  const seen = { digits: 0, scale: 0 };
  const values = (vector: Vector): (string | null)[] =>
    vector.data.flatMap((data) =>
      Array.from({ length: data.length }, (_, row) => {
        if (!data.getValid(row)) return null;
        const text = decimalText(data.values.subarray(row * stride, (row + 1) * stride), scale);
        const [, whole, fraction = ''] = /^-?0*(\d*)\.?(\d*[1-9])?/.exec(text) as string[];
        seen.digits = Math.max(seen.digits, whole.length);
        seen.scale = Math.max(seen.scale, fraction.length);
        return text;
      }),
    );
  const storage = (): string => {
    if (scale < 0) return 'DOUBLE';
    if (precision <= MAX_WIDTH && scale <= precision) return `DECIMAL(${precision},${scale})`;
    if (seen.digits + seen.scale <= MAX_WIDTH) {
      // Room is left for sums.
      return `DECIMAL(${MAX_WIDTH},${Math.max(seen.scale, Math.min(scale, 18, MAX_WIDTH - seen.digits))})`;
    }
    job.warn(`its decimals have over ${MAX_WIDTH} digits, and are rounded to double precision`, name);
    return 'DOUBLE';
  };
  return { storage: 'VARCHAR', values, finish: (column) => `${column}::${storage()}` };
}
