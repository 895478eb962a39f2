/** PostgreSQL's parser cuts longer names, so a query could never reach them. */
export const MAX_NAME_BYTES = 63;

export const SYSTEM_COLUMNS = ['tableoid', 'xmin', 'cmin', 'xmax', 'cmax', 'ctid'];

export function clip(name: string, bytes: number): string {
  const letters = [...name].slice(0, bytes);
  while (Buffer.byteLength(letters.join('')) > bytes) letters.pop();
  return letters.join('');
}

/** A name as PostgreSQL makes one up: `stem_label`, cut to fit, and numbered until it is free. */
export function freeName(stem: string, label: string, isTaken: (name: string) => boolean): string {
  for (let attempt = 0; ; attempt++) {
    const ending = `${label}${attempt || ''}`;
    const name = ending ? `${clip(stem, MAX_NAME_BYTES - 1 - Buffer.byteLength(ending))}_${ending}` : stem;
    if (!isTaken(name)) return name;
  }
}

/** A name as PostgreSQL shows it in a message or a definition: quoted only where it must be. */
export function displayName(name: string): string {
  return /^[a-z_][a-z0-9_]*$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
}
