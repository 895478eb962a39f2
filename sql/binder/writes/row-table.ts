// VALUES (1, now()), (NULL, now()), … -> SELECT CASE unicode(cells[1]) WHEN 48 THEN CAST(substr(cells[1], 2) AS INTEGER)
//   WHEN 49 THEN NULL END, now() FROM the rows of '[["01", "0"], ["1", "0"], …]'
// DuckDB takes a hundred times as long to parse and plan a constant as to read it from a text. So each cell of a long
// list becomes one character for its form, of which a column has few, and the text of its constant if it has one.
import { quoteText } from '../../quote.ts';
import type { TableColumn } from '../../schema.ts';
import { OID } from '../../types.ts';
import { assign, coerce } from '../casts/cast.ts';
import { plainConstant } from '../input/plain-constant.ts';
import type { Typed } from '../overload.ts';
import type { WithTexts } from '../translation.ts';
import { sqlList, withoutTypmod } from '../typed.ts';

const FIRST_FORM = '0'.charCodeAt(0);
const MAX_FORMS = 200;

/** A cell of VALUES. */
export interface WrittenCell {
  /** Undefined for DEFAULT. */
  readonly value: Typed | undefined;
  /** What stores it in its column. */
  readonly sql: string;
}

/** One column's cells: the SQL of each form that they take. */
class Forms {
  private readonly column: TableColumn;
  private readonly cell: string;
  private readonly marks = new Map<string, string>();
  private readonly branches: string[] = [];

  constructor(column: TableColumn, cell: string) {
    this.column = column;
    this.cell = cell;
  }

  get sql(): string {
    if (this.branches.length === 1) return this.branches[0];
    const cases = this.branches.map((sql, at) => `WHEN ${FIRST_FORM + at} THEN CAST(${sql} AS ${this.column.storage})`);
    return `CASE unicode(${this.cell}) ${cases.join(' ')} END`;
  }

  /** Undefined for a cell that has no place here. */
  encode({ value, sql }: WrittenCell): string | undefined {
    const { column } = this;
    if (!value && !column.default) return column.storedExpression ? undefined : this.mark('NULL', () => 'NULL');
    // DuckDB would run it once for all rows.
    if (value?.hasSubquery && value.volatility === 'volatile') return undefined;
    // An interval's modifier has a say in how its text is read.
    if (
      value &&
      (typeof value.constant === 'string' || value.elements) &&
      (column.type.oid !== OID.interval || column.type.typmod < 0)
    ) {
      const converted = coerce(value, withoutTypmod(column.type), 'assignment');
      const plainConverted = plainConstant(converted);
      const [source, plain] = plainConverted ? [converted, plainConverted] : [value, plainConstant(value)];
      if (plain) {
        const { type, storage, session } = source;
        const read = plain.read(`substr(${this.cell}, 2)`);
        const mark = this.mark(`${type.oid} ${type.typmod} ${read}`, () =>
          assign({ sql: read, type, storage, session }, column),
        );
        return mark && mark + plain.text;
      }
    }
    return this.mark(sql, () => sql);
  }

  private mark(key: string, sqlOf: () => string): string | undefined {
    // DuckDB's CASE takes no array of fixed size.
    if (!this.marks.has(key) && this.marks.size < (/\[\d+\]/.test(this.column.storage) ? 1 : MAX_FORMS)) {
      this.marks.set(key, String.fromCharCode(FIRST_FORM + this.branches.length));
      this.branches.push(sqlOf());
    }
    return this.marks.get(key);
  }
}

/** One row as a tuple that reads its constants from parameters, so that the next row has the same SQL. */
export function parameterRow(columns: readonly TableColumn[], cells: readonly WrittenCell[]): WithTexts | undefined {
  const forms = columns.map((column, at) => new Forms(column, `CAST($t${at} AS VARCHAR)`));
  const texts = cells.flatMap((cell, at) => forms[at].encode(cell) ?? []);
  return texts.length === cells.length ? { sql: `(${sqlList(forms)})`, texts } : undefined;
}

/** Gathers the rows of an INSERT as one text. */
export class RowTable {
  private readonly columns: readonly Forms[];
  /** Each row's JSON, as it stands in a quoted text; undefined once a cell did not fit. */
  private rows: string[] | undefined = [];

  constructor(columns: readonly TableColumn[]) {
    this.columns = columns.map((column, at) => new Forms(column, `cells[${at + 1}]`));
  }

  /** The query that gives the rows in their order, unless their cells vary too much. */
  get sql(): string | undefined {
    if (!this.rows) return undefined;
    const source = `SELECT unnest(from_json('[${this.rows.join()}]', '[["VARCHAR"]]')) AS cells`;
    return `SELECT ${this.columns.map(({ sql }) => sql).join(', ')} FROM (${source}) AS source`;
  }

  add(cells: readonly WrittenCell[]): void {
    if (!this.rows) return;
    const texts = cells.map((cell, at) => this.columns[at].encode(cell));
    if (texts.includes(undefined)) this.rows = undefined;
    else this.rows.push(quoteText(JSON.stringify(texts)).slice(1, -1));
  }
}
