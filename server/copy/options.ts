import type { CopyStmt, DefElem } from '@pgsql/types';
import { as, names } from '../../sql/ast.ts';
import { fail } from '../../sql/errors.ts';
import { type Transcoder, transcoder } from '../values/encoding.ts';

/** Column names, or all columns. */
type ColumnChoice = readonly string[] | '*';

/** The delimiter, quote and escape are bytes. */
export interface CopyOptions {
  readonly format: 'text' | 'csv' | 'binary';
  readonly delimiter: number;
  readonly quote: number;
  readonly escape: number;
  readonly nullText: string;
  readonly defaultText: string | undefined;
  readonly header: boolean | 'match';
  readonly forceQuote: ColumnChoice;
  readonly forceNotNull: ColumnChoice;
  readonly forceNull: ColumnChoice;
  readonly transcoder: Transcoder | undefined;
  /** How many rows with a value of the wrong type may be skipped. */
  readonly rejectLimit: number;
  readonly verbosity: 'silent' | 'default' | 'verbose';
}

/** For each option: the formats and the direction that it goes with, where not all. */
const SCOPES: Readonly<Record<string, readonly ('csv' | 'lines' | 'from' | 'to')[]>> = {
  format: [],
  freeze: ['from'],
  encoding: [],
  log_verbosity: [],
  delimiter: ['lines'],
  null: ['lines'],
  default: ['lines', 'from'],
  header: [],
  quote: ['csv'],
  escape: ['csv'],
  force_quote: ['csv', 'to'],
  force_not_null: ['csv', 'from'],
  force_null: ['csv', 'from'],
  on_error: ['from'],
  reject_limit: ['from'],
};

const BOOLEANS = new Map(Object.entries({ true: true, on: true, 1: true, false: false, off: false, 0: false }));

export function copyOptions(statement: CopyStmt, clientEncoding: string): CopyOptions {
  const given = new GivenOptions(statement);
  const format = given.word('format', ['text', 'csv', 'binary']);
  given.checkScopes(format, statement.is_from ?? false);
  const csv = format === 'csv';
  const quote = given.byte('quote', '"');
  const options: CopyOptions = {
    format,
    delimiter: given.byte('delimiter', csv ? ',' : '\t'),
    quote,
    escape: given.byte('escape', String.fromCharCode(quote)),
    nullText: given.text('null') ?? (csv ? '' : '\\N'),
    defaultText: given.text('default'),
    header: given.header(),
    forceQuote: given.columns('force_quote'),
    forceNotNull: given.columns('force_not_null'),
    forceNull: given.columns('force_null'),
    transcoder: transcoder(given.text('encoding') ?? clientEncoding),
    rejectLimit: given.rejectLimit(),
    verbosity: given.word('log_verbosity', ['default', 'silent', 'verbose']),
  };
  if (format === 'binary' && transcoder(clientEncoding)) {
    fail('feature_not_supported', 'COPY in BINARY mode needs the client encoding UTF8');
  }
  if (format === 'binary' && options.header) fail('feature_not_supported', 'cannot specify HEADER in BINARY mode');
  if (format === 'binary' && options.rejectLimit > 0) {
    fail('syntax_error', 'only ON_ERROR STOP is allowed in BINARY mode');
  }
  if (options.header === 'match' && !statement.is_from) {
    fail('feature_not_supported', 'cannot use "match" with HEADER in COPY TO');
  }
  checkUnambiguous(options);
  return options;
}

/** For each of `columns`, whether `choice` names it. */
export function chosen(choice: ColumnChoice, columns: readonly { name: string }[], option: string): boolean[] {
  const stray = choice === '*' ? undefined : choice.find((name) => !columns.some((column) => column.name === name));
  if (stray !== undefined) fail('invalid_column_reference', `${option} column "${stray}" not referenced by COPY`);
  return columns.map(({ name }) => choice === '*' || choice.includes(name));
}

function checkUnambiguous({ format, delimiter, quote, nullText, defaultText }: CopyOptions): void {
  const refuseIf = (fault: boolean, message: string): void => {
    if (fault) fail('invalid_parameter_value', message);
  };
  const csv = format === 'csv';
  const separator = String.fromCharCode(delimiter);
  refuseIf(/[\r\n]/.test(separator), 'COPY delimiter cannot be newline or carriage return');
  refuseIf(!csv && /[\\.a-z0-9]/.test(separator), `COPY delimiter cannot be "${separator}"`);
  refuseIf(csv && delimiter === quote, 'COPY delimiter and quote must be different');
  for (const [name, text = ''] of Object.entries({ NULL: nullText, DEFAULT: defaultText })) {
    const place = `must not appear in the ${name} specification`;
    refuseIf(/[\r\n]/.test(text), `COPY ${name.toLowerCase()} representation cannot use newline or carriage return`);
    refuseIf(text.includes(separator), `COPY delimiter character ${place}`);
    refuseIf(csv && text.includes(String.fromCharCode(quote)), `CSV quote character ${place}`);
  }
  refuseIf(nullText === defaultText, 'NULL specification and DEFAULT specification cannot be the same');
}

class GivenOptions {
  private readonly byName = new Map<string, DefElem>();

  constructor(statement: CopyStmt) {
    for (const node of statement.options ?? []) {
      const option = as('DefElem', node) ?? {};
      const { defname = '', location } = option;
      if (!Object.hasOwn(SCOPES, defname)) fail('syntax_error', `option "${defname}" not recognized`, location);
      if (this.byName.has(defname)) fail('syntax_error', 'conflicting or redundant options', location);
      this.byName.set(defname, option);
    }
  }

  checkScopes(format: CopyOptions['format'], isFrom: boolean): void {
    for (const name of this.byName.keys()) {
      const scopes = SCOPES[name];
      const label = name.toUpperCase();
      if (scopes.includes('lines') && format === 'binary') {
        fail('syntax_error', `cannot specify ${label} in BINARY mode`);
      }
      if (scopes.includes('csv') && format !== 'csv') fail('feature_not_supported', `COPY ${label} requires CSV mode`);
      if (scopes.includes(isFrom ? 'to' : 'from')) {
        fail('feature_not_supported', `COPY ${label} cannot be used with COPY ${isFrom ? 'FROM' : 'TO'}`);
      }
    }
  }

  text(name: string): string | undefined {
    if (!this.byName.has(name)) return undefined;
    const arg = this.byName.get(name)?.arg;
    const integer = as('Integer', arg);
    const boolean = as('Boolean', arg);
    if (integer) return String(integer.ival ?? 0);
    if (boolean) return String(boolean.boolval ?? false);
    if (!as('String', arg)) fail('syntax_error', `${name} requires a parameter`);
    return as('String', arg)?.sval ?? '';
  }

  /** The first of `words` is the default. */
  word<const Word extends string>(name: string, words: readonly Word[]): Word {
    const text = this.text(name) ?? words[0];
    const word = words.find((candidate) => candidate === text.toLowerCase());
    if (word) return word;
    fail('invalid_parameter_value', `COPY ${name} "${text}" not recognized`, this.byName.get(name)?.location);
  }

  byte(name: string, fallback: string): number {
    const bytes = Buffer.from(this.text(name) ?? fallback);
    if (bytes.length !== 1) fail('feature_not_supported', `COPY ${name} must be a single one-byte character`);
    return bytes[0];
  }

  header(): CopyOptions['header'] {
    if (!this.byName.get('header')?.arg) return this.byName.has('header');
    const text = this.text('header')?.toLowerCase() ?? '';
    const value = text === 'match' ? text : BOOLEANS.get(text);
    if (value === undefined) fail('syntax_error', 'header requires a Boolean value or "match"');
    return value;
  }

  columns(name: string): ColumnChoice {
    const option = this.byName.get(name);
    if (as('A_Star', option?.arg)) return '*';
    const list = as('List', option?.arg);
    if (option && !list) fail('invalid_parameter_value', `argument to option "${name}" must be a list of column names`);
    return names(list?.items);
  }

  rejectLimit(): number {
    const ignores = this.word('on_error', ['stop', 'ignore']) === 'ignore';
    const limit = this.text('reject_limit');
    if (limit === undefined) return ignores ? Infinity : 0;
    if (!ignores) fail('invalid_parameter_value', 'COPY REJECT_LIMIT requires ON_ERROR to be set to IGNORE');
    if (!(Number(limit) > 0)) fail('invalid_parameter_value', `REJECT_LIMIT (${limit}) must be greater than zero`);
    return Number(limit);
  }
}
