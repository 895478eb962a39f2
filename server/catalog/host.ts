import type { SessionValues } from '../../sql/schema.ts';

/** What the catalogs show of a session and its server. */
export interface CatalogHost extends SessionValues {
  settings(): readonly { name: string; value: string; description: string }[];
  /** The rows of the catalog views that tell of sessions, with the views' own column names. */
  readonly views: Readonly<Record<string, () => readonly object[]>>;
}
