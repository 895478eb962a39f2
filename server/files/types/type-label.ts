import { decimalOf, elementStorage, typeOfStorage } from '../../../sql/binder/storage.ts';
import { spellType } from '../../../sql/binder/type-name.ts';

/** A DuckDB type as psql names it. */
export function typeLabel(storage: string): string {
  const element = elementStorage(storage);
  if (element) return `${typeLabel(element)}[]`;
  const decimal = decimalOf(storage);
  if (decimal) return `numeric(${decimal.width},${decimal.scale})`;
  if (storage.startsWith('TIMESTAMP')) return /TZ|ZONE/.test(storage) ? 'timestamptz' : 'timestamp';
  return storage === 'TIME' ? 'time' : spellType(typeOfStorage(storage).oid);
}
