// Errors and notices as a client sees them.

/** The codes that we raise or look for, by PostgreSQL's names for them. */
const SQLSTATES = {
  successful_completion: '00000',
  warning: '01000',
  privilege_not_revoked: '01006',
  privilege_not_granted: '01007',
  sqlclient_unable_to_establish_sqlconnection: '08001',
  connection_does_not_exist: '08003',
  connection_failure: '08006',
  protocol_violation: '08P01',
  feature_not_supported: '0A000',
  cardinality_violation: '21000',
  data_exception: '22000',
  string_data_right_truncation: '22001',
  numeric_value_out_of_range: '22003',
  null_value_not_allowed: '22004',
  invalid_datetime_format: '22007',
  datetime_field_overflow: '22008',
  invalid_time_zone_displacement_value: '22009',
  invalid_use_of_escape_character: '2200C',
  sequence_generator_limit_exceeded: '2200H',
  substring_error: '22011',
  division_by_zero: '22012',
  invalid_preceding_or_following_size: '22013',
  invalid_argument_for_ntile_function: '22014',
  interval_field_overflow: '22015',
  invalid_regular_expression: '2201B',
  invalid_argument_for_logarithm: '2201E',
  invalid_argument_for_power_function: '2201F',
  invalid_argument_for_width_bucket_function: '2201G',
  invalid_row_count_in_limit_clause: '2201W',
  invalid_row_count_in_result_offset_clause: '2201X',
  character_not_in_repertoire: '22021',
  invalid_parameter_value: '22023',
  invalid_escape_sequence: '22025',
  array_subscript_error: '2202E',
  invalid_tablesample_argument: '2202H',
  invalid_text_representation: '22P02',
  invalid_binary_representation: '22P03',
  bad_copy_file_format: '22P04',
  untranslatable_character: '22P05',
  integrity_constraint_violation: '23000',
  not_null_violation: '23502',
  foreign_key_violation: '23503',
  unique_violation: '23505',
  check_violation: '23514',
  invalid_transaction_state: '25000',
  active_sql_transaction: '25001',
  read_only_sql_transaction: '25006',
  no_active_sql_transaction: '25P01',
  in_failed_sql_transaction: '25P02',
  idle_in_transaction_session_timeout: '25P03',
  invalid_sql_statement_name: '26000',
  invalid_authorization_specification: '28000',
  invalid_password: '28P01',
  dependent_objects_still_exist: '2BP01',
  invalid_cursor_name: '34000',
  invalid_savepoint_specification: '3B001',
  invalid_schema_name: '3F000',
  transaction_rollback: '40000',
  serialization_failure: '40001',
  deadlock_detected: '40P01',
  syntax_error_or_access_rule_violation: '42000',
  insufficient_privilege: '42501',
  syntax_error: '42601',
  invalid_name: '42602',
  duplicate_column: '42701',
  ambiguous_column: '42702',
  undefined_column: '42703',
  undefined_object: '42704',
  duplicate_object: '42710',
  duplicate_alias: '42712',
  ambiguous_function: '42725',
  grouping_error: '42803',
  datatype_mismatch: '42804',
  wrong_object_type: '42809',
  invalid_foreign_key: '42830',
  cannot_coerce: '42846',
  undefined_function: '42883',
  generated_always: '428C9',
  reserved_name: '42939',
  undefined_table: '42P01',
  undefined_parameter: '42P02',
  duplicate_cursor: '42P03',
  duplicate_prepared_statement: '42P05',
  duplicate_schema: '42P06',
  duplicate_table: '42P07',
  ambiguous_alias: '42P09',
  invalid_column_reference: '42P10',
  invalid_cursor_definition: '42P11',
  invalid_table_definition: '42P16',
  invalid_object_definition: '42P17',
  indeterminate_datatype: '42P18',
  invalid_recursion: '42P19',
  windowing_error: '42P20',
  disk_full: '53100',
  out_of_memory: '53200',
  too_many_connections: '53300',
  program_limit_exceeded: '54000',
  statement_too_complex: '54001',
  too_many_columns: '54011',
  object_not_in_prerequisite_state: '55000',
  object_in_use: '55006',
  cant_change_runtime_param: '55P02',
  lock_not_available: '55P03',
  query_canceled: '57014',
  admin_shutdown: '57P01',
  crash_shutdown: '57P02',
  cannot_connect_now: '57P03',
  idle_session_timeout: '57P05',
  system_error: '58000',
  io_error: '58030',
  undefined_file: '58P01',
  internal_error: 'XX000',
  data_corrupted: 'XX001',
} as const;

export type Sqlstate = `${number | 'F' | 'H' | 'P' | 'X'}${string}`;
/** A condition's name, or its code as another engine or thread gave it. */
export type Condition = keyof typeof SQLSTATES | Sqlstate;

export function codeOf(condition: Condition): Sqlstate {
  return SQLSTATES[condition as keyof typeof SQLSTATES] ?? condition;
}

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
  readonly code: Sqlstate;
  readonly location: number | undefined;
  readonly detail: string | undefined;
  readonly hint: string | undefined;
  readonly where: string | undefined;
  readonly objects: ErrorFields['objects'];

  constructor(condition: Condition, message: string, fields: ErrorFields = {}) {
    super(message, { cause: fields.cause });
    this.name = 'SqlError';
    this.code = codeOf(condition);
    this.location = fields.location !== undefined && fields.location >= 0 ? fields.location : undefined;
    this.detail = fields.detail;
    this.hint = fields.hint;
    this.where = fields.where;
    this.objects = fields.objects;
  }

  is(...conditions: Condition[]): boolean {
    return conditions.some((condition) => codeOf(condition) === this.code);
  }
}

export function fail(condition: Condition, message: string, location?: number, hint?: string): never {
  throw new SqlError(condition, message, { location, hint });
}

export function unsupported(what: string, location?: number, hint?: string): never {
  return fail('feature_not_supported', `${what} is not supported`, location, hint);
}

export function overLimit(message: string, hint?: string): SqlError {
  return new SqlError('program_limit_exceeded', message, { hint });
}

/** A NoticeResponse. The severity defaults to NOTICE and the code to 00000. */
export interface Notice {
  readonly message: string;
  readonly severity?: 'NOTICE' | 'WARNING';
  readonly code?: Condition;
  readonly hint?: string;
}
