import type { SessionValues } from '../../sql/schema.ts';

export interface ActivityEntry {
  readonly pid: number;
  readonly user: string;
  readonly database: string;
  readonly applicationName: string;
  readonly clientAddress?: string;
  readonly clientPort?: number;
  readonly backendStart?: Date;
  readonly transactionStart?: Date;
  readonly queryStart?: Date;
  readonly stateChange?: Date;
  readonly state: string;
  readonly query: string;
}

/** What the catalogs show of a session and its server. */
export interface CatalogHost extends SessionValues {
  settings(): readonly { name: string; value: string; description: string }[];
  activity(): readonly ActivityEntry[];
  preparedStatements?(): readonly {
    name: string;
    statement: string;
    parameterTypes: readonly number[];
    fromSql: boolean;
  }[];
  cursors?(): readonly { name: string; statement: string; holdable: boolean; binary: boolean; scrollable: boolean }[];
}
