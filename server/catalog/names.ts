const MAX_NAME_BYTES = 63;

export const SYSTEM_COLUMNS = ['tableoid', 'xmin', 'cmin', 'xmax', 'cmax', 'ctid'];

/** A name as PostgreSQL makes one up: `stem_label`, cut to fit, and numbered until it is free. */
export function freeName(stem: string, label: string, isTaken: (name: string) => boolean): string {
  for (let attempt = 0; ; attempt++) {
    const ending = `${label}${attempt || ''}`;
    const suffix = ending && `_${ending}`;
    const letters = [...stem];
    while (suffix && Buffer.byteLength(letters.join('') + suffix) > MAX_NAME_BYTES) letters.pop();
    const name = letters.join('') + suffix;
    if (!isTaken(name)) return name;
  }
}

/** A name as PostgreSQL shows it in a message or a definition: quoted only where it must be. */
export function displayName(name: string): string {
  return /^[a-z_][a-z0-9_]*$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
}
