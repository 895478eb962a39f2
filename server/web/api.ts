// What the page and the server say to each other: each request is a POST of JSON to `api/NAME`.

export type ValueKind = 'number' | 'date' | 'timestamp' | 'text' | 'other';

export interface DescribedColumn {
  readonly name: string;
  /** The name as SQL spells it. */
  readonly sql: string;
  readonly kind: ValueKind;
}

export type DateUnit = 'exact' | 'day' | 'week' | 'month' | 'year';

export interface DescribedTable {
  /** The name as SQL spells it, by which the address knows it too. */
  readonly name: string;
  /** What follows FROM: the name, or a call of `unpivot`. */
  readonly from: string;
  /** `offered` where several numeric columns could each be a series. */
  readonly unpivot: 'none' | 'offered' | 'applied';
  readonly columns: readonly DescribedColumn[];
  /** Columns to begin with. Without `measured`, the measure counts rows. */
  readonly guess?: {
    readonly item: string;
    readonly grouping: string;
    readonly unit: DateUnit;
    readonly measured?: string;
  };
}

/** PostgreSQL's text for a value, or for each element of an array. */
export type Cell = string | null | readonly Cell[];

export interface Remark {
  readonly message: string;
  readonly code?: string;
  readonly detail?: string;
  readonly hint?: string;
  /** In characters of the statement, from 1. */
  readonly position?: number;
}

export interface QueryAnswer {
  readonly columns: readonly { readonly name: string; readonly kind: ValueKind }[];
  readonly rows: readonly (readonly Cell[])[];
  /** True if the statement has more rows than these. */
  readonly capped: boolean;
  readonly notices: readonly Remark[];
  readonly milliseconds: number;
}

/** A status other than 200 comes with a Remark instead. */
export interface Endpoints {
  login(request: { password: string }): { token: string };
  tables(request: object): string[];
  table(request: { name: string; unpivot?: boolean }): DescribedTable;
  query(request: { sql: string }): QueryAnswer;
}
