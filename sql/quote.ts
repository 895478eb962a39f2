/** Quoting that PostgreSQL and DuckDB share. Every name and value in generated SQL goes through here. */

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}
