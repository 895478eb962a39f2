export interface ErrorFields {
  /** Byte offset, from 0, into the text that the client sent: an AST node's `location`. */
  readonly location?: number;
  readonly detail?: string;
  readonly hint?: string;
  /** PostgreSQL's CONTEXT line, such as the place in COPY's input. */
  readonly where?: string;
  /** The names of the objects at fault, which drivers expose for constraint violations. */
  readonly objects?: { readonly table?: string; readonly column?: string; readonly constraint?: string };
  readonly cause?: unknown;
}

/** An error that a client sees as an ErrorResponse. `code` is its SQLSTATE. */
export class SqlError extends Error {
  readonly code: string;
  readonly location: number | undefined;
  readonly detail: string | undefined;
  readonly hint: string | undefined;
  readonly where: string | undefined;
  readonly objects: ErrorFields['objects'];

  constructor(code: string, message: string, fields: ErrorFields = {}) {
    super(message, { cause: fields.cause });
    this.name = 'SqlError';
    this.code = code;
    this.location = fields.location !== undefined && fields.location >= 0 ? fields.location : undefined;
    this.detail = fields.detail;
    this.hint = fields.hint;
    this.where = fields.where;
    this.objects = fields.objects;
  }
}

/** A NoticeResponse. The severity defaults to NOTICE and the code to 00000. */
export interface Notice {
  readonly message: string;
  readonly severity?: 'NOTICE' | 'WARNING';
  readonly code?: string;
  readonly hint?: string;
}
