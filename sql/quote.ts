/** Quoting that PostgreSQL and DuckDB share. Every name and value in generated SQL goes through here. */

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** The parts of a name that is given as text, such as `'shop."Sales"'`, each read as an identifier would be. */
export function splitName(text: string): string[] {
  return (text.match(/(?:"[^"]*")+|[^."\s](?:[^."]*[^."\s])?/g) ?? []).map((part) =>
    part.startsWith('"') ? part.slice(1, -1).replaceAll('""', '"') : part.replace(/[A-Z]/g, (c) => c.toLowerCase()),
  );
}

export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}
