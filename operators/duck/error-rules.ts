import type { Condition, ErrorFields } from '../../sql/errors.ts';
import { fileDenied } from './sandbox.ts';

type Translated = readonly [code: Condition, message: string, fields?: ErrorFields];
/** A pattern for DuckDB's message, and PostgreSQL's error for the groups. */
type Rule = readonly [pattern: RegExp, translate: (...groups: string[]) => Translated];

const ANY = /^/;

const TYPE_NAMES: Readonly<Record<string, string>> = {
  BOOL: 'boolean',
  INT8: 'smallint',
  INT16: 'smallint',
  INT32: 'integer',
  INT64: 'bigint',
  UINT32: 'bigint',
  UINT64: 'bigint',
  FLOAT: 'real',
  DOUBLE: 'double precision',
  VARCHAR: 'text',
  BLOB: 'bytea',
};
const INTEGER = /^\s*[+-]?\d+\s*$/;
const NUMBER = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i;
const CONFLICT: Translated = [
  'serialization_failure',
  'could not serialize access due to concurrent update',
  { hint: 'Retry the transaction.' },
];

function typeName(storage: string): string {
  return TYPE_NAMES[storage] ?? storage.toLowerCase().replace('decimal', 'numeric');
}

function badSyntax(type: string, value: string): Translated {
  const code = /^(date|time|interval)/.test(type) ? 'invalid_datetime_format' : 'invalid_text_representation';
  return [code, `invalid input syntax for type ${type}: "${value}"`];
}

function badText(value: string, storage: string): Translated {
  const type = typeName(storage);
  if (/^U?INT\d/.test(storage) && INTEGER.test(value))
    return ['numeric_value_out_of_range', `value "${value}" is out of range for type ${type}`];
  if (/^(FLOAT|DOUBLE)$/.test(storage) && NUMBER.test(value))
    return ['numeric_value_out_of_range', `"${value}" is out of range for type ${type}`];
  return badSyntax(type, value);
}

function outOfRange(storage: string): Translated {
  if (/^(FLOAT|DOUBLE)$/i.test(storage)) return ['numeric_value_out_of_range', 'value out of range: overflow'];
  if (/^(DECIMAL|U?INT128|U?HUGEINT)/i.test(storage)) {
    return [
      'numeric_value_out_of_range',
      'value overflows numeric format',
      { detail: 'A numeric holds at most 38 digits.' },
    ];
  }
  return ['numeric_value_out_of_range', `${typeName(storage)} out of range`];
}

function fieldOverflow(width: string, scale: string): Translated {
  const digits = Number(width) - Number(scale);
  const limit = digits === 0 ? '1' : `10^${digits}`;
  const detail = `A field with precision ${width}, scale ${scale} must round to an absolute value less than ${limit}.`;
  return ['numeric_value_out_of_range', 'numeric field overflow', { detail }];
}

/** `key` is `a: 1, b: 2`, or the values alone for a duplicate within the transaction's own rows. */
function duplicate(key: string, named: boolean): Translated {
  const parts = named ? key.split(/(?:^|, )([^,:]+): /).slice(1) : [];
  const every = (parity: number): string => parts.filter((_, index) => index % 2 === parity).join(', ');
  const detail = named ? `Key (${every(0)})=(${every(1)}) already exists.` : `Key (${key}) already exists.`;
  return ['unique_violation', 'duplicate key value violates unique constraint', { detail }];
}

const CONSTRAINT: readonly Rule[] = [
  [/^Duplicate key "(.*)" violates/s, (key) => duplicate(key, true)],
  [/constraint violation: duplicate key "(.*)"/s, (key) => duplicate(key, false)],
  [
    /^Data contains duplicates/,
    () => ['unique_violation', 'could not create unique index', { detail: 'A key is duplicated.' }],
  ],
  [
    /^NOT NULL constraint failed: ((?:"[^"]*")+|[^.]*)\.(.*)$/s,
    (...names) => {
      const [table, column] = names.map((name) => name.replace(/^"|"$|"(")/g, '$1'));
      const message = `null value in column "${column}" of relation "${table}" violates not-null constraint`;
      return ['not_null_violation', message, { objects: { table, column } }];
    },
  ],
  [
    /^CHECK constraint failed on table "(.*?)" with expression/s,
    (table) => ['check_violation', `new row for relation "${table}" violates check constraint`, { objects: { table } }],
  ],
  [
    /^Violates foreign key constraint because (.*)/,
    (detail) => ['foreign_key_violation', 'the change violates a foreign key constraint', { detail }],
  ],
];

const DATA: readonly Rule[] = [
  [
    /^Cannot change configuration option "+(\w+)"/,
    (name) => ['insufficient_privilege', `permission denied to set parameter "${name}"`],
  ],
  [/^Could not convert string '(.*)' to ([\w ]+)$/s, badText],
  [
    /^Could not convert string "(.*)" to DECIMAL\((\d+),(\d+)\)/s,
    (value, width, scale) => (NUMBER.test(value) ? fieldOverflow(width, scale) : badSyntax('numeric', value)),
  ],
  [/^(?:Could not cast|Casting) value .* DECIMAL\((\d+),(\d+)\)/, fieldOverflow],
  [/^invalid (date|timestamp) field format: "(.*)", expected/s, badSyntax],
  [/^(time) field value out of range: "(\D*)", expected/s, badSyntax],
  [
    /^\w+ field value out of range: "(.*)"/s,
    (value) => ['datetime_field_overflow', `date/time field value out of range: "${value}"`],
  ],
  [
    /^(Date|Time) out of range: (.*)/,
    (type, value) => ['datetime_field_overflow', `${type.toLowerCase()} field value out of range: ${value}`],
  ],
  [
    /^Malformed JSON at byte \d+ of input: (.*?)\. /,
    (detail) => ['invalid_text_representation', 'invalid input syntax for type json', { detail }],
  ],
  [
    /^Type VARCHAR with value '(.*)' can't be cast to .*\]$/s,
    (value) => ['invalid_text_representation', `malformed array literal: "${value}"`],
  ],
  [/^Type \w+ with value .* out of range for the destination type (\w+)/, outOfRange],
  [/^Failed to cast decimal value .* to type (\w+)/, outOfRange],
  [
    /^(?:Date and time not in|Overflow in|Could not convert) timestamp|^Timestamp .*out of range/i,
    () => ['datetime_field_overflow', 'timestamp out of range'],
  ],
  [/^Date out of range/, () => ['datetime_field_overflow', 'date out of range']],
  [
    /^Interval .*out of range|^Overflow in \w+ of interval/i,
    () => ['datetime_field_overflow', 'interval out of range'],
  ],
  [/^Overflow in \w+ of ([A-Z]+\d*|double|float)/, outOfRange],
  [/^Overflow (?:on abs\(|in division of )-9223372036854775808/, () => outOfRange('INT64')],
  [/^Overflow (?:on abs|in negation|in division)/, () => outOfRange('INT32')],
  [/^(?:STDDEV|VAR)\w* is out of range/, () => outOfRange('DOUBLE')],
  [/^Division by zero/, () => ['division_by_zero', 'division by zero']],
  [
    /^More than one row returned by a subquery/,
    () => ['cardinality_violation', 'more than one row returned by a subquery used as an expression'],
  ],
  [
    /can not update the same row twice/,
    () => ['cardinality_violation', 'ON CONFLICT DO UPDATE command cannot affect row a second time'],
  ],
  [
    /^Argument for (\w+) must be greater than zero/,
    (name) => ['invalid_argument_for_ntile_function', `argument of ${name} must be greater than zero`],
  ],
  [
    /^(missing [)\]]|unexpected \)|trailing \\|no argument for repetition operator|bad repetition operator|invalid (?:escape sequence|character class|perl operator|repetition|named capture)[\w ]*)/,
    (reason) => ['invalid_regular_expression', `invalid regular expression: ${reason}`],
  ],
];

const NAME: readonly Rule[] = [
  [/^LIMIT\/OFFSET cannot be negative/, () => ['invalid_row_count_in_limit_clause', 'LIMIT must not be negative']],
  [
    /window expressions cannot be volatile/,
    () => ['feature_not_supported', 'this key of a window is not supported: compute it in a subquery'],
  ],
  [
    /^Max expression depth limit of (\d+)/,
    (limit) => ['statement_too_complex', `the statement is nested more than ${limit} levels deep`],
  ],
  [
    /^(?:\w+ )?Function with name "?([^\s"]+)"? (?:does not exist|is not in)/,
    (name) => ['undefined_function', `function ${name} does not exist`],
  ],
  [
    /^No function matches the given name and argument types '(.*?)\((.*)\)'/,
    (name, types) => [
      'undefined_function',
      `function ${name}(${types.split(', ').map(typeName).join(', ')}) does not exist`,
    ],
  ],
  [
    /^(?:Table|View|Sequence) with name "?(.*?)"? does not exist/,
    (name) => ['undefined_table', `relation "${name}" does not exist`],
  ],
  [
    /^(?:Table|View|Sequence|Index) with name "(.*)" already exists/,
    (name) => ['duplicate_table', `relation "${name}" already exists`],
  ],
  [/^Schema with name "?(.*?)"? does not exist/, (name) => ['invalid_schema_name', `schema "${name}" does not exist`]],
  [/^Referenced column "(.*?)" not found/, (name) => ['undefined_column', `column "${name}" does not exist`]],
  [
    /^column "?(.*?)"? must appear in the GROUP BY/,
    (name) => [
      'grouping_error',
      `column "${name}" must appear in the GROUP BY clause or be used in an aggregate function`,
    ],
  ],
  [
    /conflict target are not referenced by a UNIQUE/,
    () => [
      'invalid_column_reference',
      'there is no unique or exclusion constraint matching the ON CONFLICT specification',
    ],
  ],
  [
    /^(Cannot (?:compare values|mix values|combine types).*?)(?: - an explicit.*)?$/m,
    (message) => ['datatype_mismatch', message],
  ],
];

/** Each rule, after the kinds of DuckDB error that it applies to. The first that matches applies. */
export const RULES: readonly (readonly [kinds: RegExp, ...Rule])[] = [
  ...CONSTRAINT.map((rule) => [/^(Constraint|TransactionContext)$/, ...rule] as const),
  [/^TransactionContext$/, /conflict|another transaction has|has been altered/i, () => CONFLICT],
  [
    ANY,
    /^Current transaction is aborted/,
    () => [
      'in_failed_sql_transaction',
      'current transaction is aborted, commands ignored until end of transaction block',
    ],
  ],
  [/^INTERRUPT$/, ANY, () => ['query_canceled', 'canceling statement due to user request']],
  [/^Out of Memory$/, /^failed to offload/, () => ['disk_full', 'no room on disk for temporary files']],
  [
    /^Out of Memory$/,
    /^(.*)/,
    (detail) => ['out_of_memory', 'out of memory', { detail, hint: 'Raise --memory-limit.' }],
  ],
  [
    /^(IO|TransactionContext|FATAL)$/,
    /(No space left on device|Disk quota exceeded|File too large)/,
    (reason) => ['disk_full', `could not write to file: ${reason}`],
  ],
  [
    /^Permission$/,
    /^Cannot access (?:\w+ )?"(.*)" - /s,
    (path) => ['insufficient_privilege', fileDenied(path).message, { hint: fileDenied(path).hint }],
  ],
  [
    /^IO$/,
    /^No files found that match the pattern "(.*)"/s,
    (path) => ['undefined_file', `could not open file "${path}" for reading: No such file or directory`],
  ],
  [
    /^Not implemented$/,
    /^Unknown TimeZone '(.*?)'/,
    (zone) => ['invalid_parameter_value', `time zone "${zone}" not recognized`],
  ],
  ...DATA.map((rule) => [/^(Conversion|Out of Range|Invalid Input)$/, ...rule] as const),
  [
    ANY,
    /^Like pattern must not end with escape/,
    () => ['invalid_escape_sequence', 'LIKE pattern must not end with escape character'],
  ],
  [
    /^Sequence$/,
    /^(nextval: reached .*)/,
    (message) => ['sequence_generator_limit_exceeded', message.replaceAll('""', '"')],
  ],
  [
    /^Conversion$/,
    /^Unimplemented type for cast \((.*) -> (.*)\)/,
    (from, to) => ['cannot_coerce', `cannot cast type ${typeName(from)} to ${typeName(to)}`],
  ],
  ...NAME.map((rule) => [/^(Binder|Catalog|Parser)$/, ...rule] as const),
];
