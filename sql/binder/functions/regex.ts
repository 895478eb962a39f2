// The regular expression operators and functions. PostgreSQL's text never holds chr(0), so that marks matches here.
import { fail } from '../../errors.ts';
import { quoteText } from '../../quote.ts';
import { bind, filterList, mapList, once } from '../once.ts';
import type { Overload, Overloads } from '../overload.ts';
import { raise } from '../raise.ts';
import {
  type Body,
  CHECKS,
  fn,
  joinList,
  type Operand,
  optional,
  raiseIf,
  SET,
  type Sql,
  strict,
  textConstant,
  typed,
} from './define.ts';
import { flagPrefix, similarToRegex, translateRegex } from './regex-syntax.ts';

/** SQL for an RE2 pattern, with what is known of it where it is a constant. */
interface Pattern {
  readonly sql: string;
  readonly groups?: number;
  readonly nullable?: boolean;
}

const NO_FLAGS = textConstant('');
const MARK = 'chr(0)';
/** How many groups a pattern that differs by row may have. */
const MAX_GROUPS = 9;

/** For a pattern that differs by row: the escapes that the two syntaxes spell differently. */
function respelled(pattern: Operand): string {
  const hidden = `replace(${pattern}, '\\\\', ${MARK})`;
  const constraints = `regexp_replace(replace(${hidden}, '\\b', '\\x08'), '\\\\[mMy]', '\\\\b', 'g')`;
  return `replace(replace(replace(${constraints}, '\\Y', '\\B'), '\\Z', '\\z'), ${MARK}, '\\\\')`;
}

function compile(pattern: Operand, flags: Operand = NO_FLAGS): Pattern {
  if (flags.text === undefined) {
    const other = `regexp_matches(${flags}, '[^gi]')`;
    const prefix = `CASE WHEN contains(${flags}, 'i') THEN '(?i)' WHEN ${flags} IS NOT NULL THEN '' END`;
    const checked = raiseIf(
      other,
      'feature_not_supported',
      'regular expression flags other than g and i must be a constant',
      prefix,
    );
    const plain = compile(pattern);
    return { ...plain, sql: `(${checked} || ${plain.sql})` };
  }
  const letters = flags.text.replaceAll('g', '');
  if (pattern.text === undefined) {
    const source = letters.includes('q') ? `regexp_escape(${pattern})` : respelled(pattern);
    return { sql: `('${flagPrefix(letters)}' || ${source})` };
  }
  const { source, groups, nullable } = translateRegex(pattern.text, letters);
  return { sql: quoteText(source), groups, nullable };
}

function compileOnce(name: string, pattern: Operand, flags?: Operand): Pattern {
  if (flags?.text?.includes('g')) fail('invalid_parameter_value', `${name}() does not support the "global" option`);
  return compile(pattern, flags);
}

function groupCount({ sql, groups }: Pattern): string {
  if (groups !== undefined) return String(groups);
  const tokens = `regexp_extract_all(${sql}, '\\\\.|\\[\\^?\\]?(?:\\[:\\w+:\\]|\\\\.|[^\\]])*\\]|\\(\\??')`;
  return `len(${filterList(tokens, (token) => `${token} = '('`)})`;
}

/** One element for each match: the text of this group, or NULL where it took no part. */
function captures(text: Sql, pattern: Pattern, group: Sql): string {
  return `regexp_extract_all(${text}, ${pattern.sql}, CAST(${group} AS INTEGER))`;
}

/** One array for each match: its groups, or the whole match if the pattern has none. */
function matchArrays(text: Sql, pattern: Pattern): string {
  const count = groupCount(pattern);
  const groups = pattern.groups === undefined ? `generate_series(least(${count}, 1), ${count})` : undefined;
  const columns = groups
    ? mapList(groups, (group) => captures(text, pattern, group))
    : `[${Array.from({ length: pattern.groups || 1 }, (_, i) => captures(text, pattern, pattern.groups ? `${i + 1}` : '0'))}]`;
  return bind({ columns }, ({ columns: lists }) =>
    mapList(`${lists}[1]`, (_, match) => mapList(lists, (list) => `${list}[${match}]`)),
  );
}

const substringOf: Body = ([text, source]) => {
  const pattern = compile(source);
  return `${captures(text, pattern, `least(${groupCount(pattern)}, 1)`)}[1]`;
};

/** PostgreSQL's replacement text as RE2's: `\&` is the match, and a group that is not there is empty. */
function rewriteOf(replacement: Operand, pattern: Pattern): string {
  if (replacement.text !== undefined && pattern.groups !== undefined) {
    const groups = pattern.groups;
    const rewrite = replacement.text.replace(/\\([1-9&\\]?)/g, (all, next: string) => {
      if (next === '&') return '\\0';
      if (next === '' || next === '\\') return '\\\\';
      return Number(next) <= groups ? all : '';
    });
    return quoteText(rewrite);
  }
  const tokens = `regexp_extract_all(${replacement}, '\\\\[1-9&\\\\]?|[^\\\\]+')`;
  const pieces = mapList(
    tokens,
    (token) =>
      `CASE WHEN ${token} = '\\&' THEN '\\0' WHEN ${token} = '\\' THEN '\\\\' WHEN ${token}[1] = '\\' ` +
      `AND TRY_CAST(${token}[2] AS INTEGER) > least(${groupCount(pattern)}, ${MAX_GROUPS}) THEN '' ELSE ${token} END`,
  );
  return `CASE WHEN contains(${replacement}, '\\') THEN ${joinList(pieces)} ELSE ${replacement} END`;
}

/** The text as a list: what lies before the first match, then for each match its `rewrites` and what follows it. */
function cut(text: Sql, pattern: Pattern, rewrites: string[]): string {
  const rewrite = ['', ...rewrites, ''].map((piece) => piece || "''").join(` || ${MARK} || `);
  return `string_split(regexp_replace(${text}, ${pattern.sql}, ${rewrite}, 'g'), ${MARK})`;
}

/** RE2 skips an empty match that directly follows another match; PostgreSQL replaces that too. */
function replaceWithEmptyMatches(text: Sql, pattern: Pattern, rewrite: string): string {
  const skips = `len(regexp_extract_all(${text}, ${pattern.sql})) * 3 + 1`;
  const forEmpty = `regexp_replace('', ${pattern.sql}, ${rewrite})`;
  return bind({ parts: cut(text, pattern, ["'\\0'", rewrite]) }, ({ parts }) => {
    const pieces = mapList(parts, (part, at) => {
      const adjoins = `${parts}[${at} + 1] = '' AND ${at} + 1 < len(${parts})`;
      const skipped = `${parts}[${at} - 1] <> '' AND NOT (${adjoins}) AND ${skips} > len(${parts})`;
      return `CASE WHEN ${at} % 3 = 2 THEN '' WHEN ${at} % 3 = 0 AND ${skipped} THEN ${part} || ${forEmpty} ELSE ${part} END`;
    });
    return strict([parts], joinList(pieces));
  });
}

function replaceAll(text: Sql, pattern: Pattern, rewrite: string): string {
  if (pattern.nullable && rewrite !== "''") return replaceWithEmptyMatches(text, pattern, rewrite);
  return `regexp_replace(${text}, ${pattern.sql}, ${rewrite}, 'g')`;
}

function replaceByFlags(text: Sql, pattern: Pattern, rewrite: string, flags = NO_FLAGS): string {
  const first = `regexp_replace(${text}, ${pattern.sql}, ${rewrite})`;
  if (flags.text !== undefined) return flags.text.includes('g') ? replaceAll(text, pattern, rewrite) : first;
  return `CASE WHEN contains(${flags}, 'g') THEN ${replaceAll(text, pattern, rewrite)} ELSE ${first} END`;
}

const replace: Body = ([text, source, replacement, flags]) => {
  const pattern = compile(source, flags);
  return replaceByFlags(text, pattern, rewriteOf(replacement, pattern), flags);
};

/** The least value of each parameter, and its greatest if it has one. */
const RANGES: Record<string, number[]> = { start: [1], n: [1], endoption: [0, 1], subexpr: [0] };

/** `value`, but an error where a parameter is outside its range. */
function within(parameters: Record<string, Operand | undefined>, value: string, ranges = RANGES): string {
  const given = Object.entries(parameters).filter(([, arg]) => arg);
  const checks = given.map(([name, arg]) => {
    const [least, most] = ranges[name];
    const message = `'invalid value for parameter "${name}": ' || ${arg}`;
    return `WHEN ${arg} NOT BETWEEN ${least} AND ${most ?? 2 ** 31} THEN ${raise('invalid_parameter_value', message)}`;
  });
  return checks.length ? `CASE ${checks.join(' ')} ELSE ${value} END` : value;
}

function tail(text: Operand, start?: Operand): string {
  return start ? `substring(${text}, ${start})` : text.sql;
}

const replaceFrom: Body = ([text, source, replacement, start, nth, flags]) => {
  const pattern = compile(source, flags);
  const rewrite = rewriteOf(replacement, pattern);
  const rest = tail(text, start);
  const chosen = (part: string, at: string): string =>
    `CASE ${at} % 3 WHEN 1 THEN ${part} WHEN (CASE WHEN (${at} + 1) // 3 = ${nth} THEN 0 ELSE 2 END) THEN ${part} END`;
  const replaced = nth
    ? `CASE WHEN ${nth} = 0 THEN ${replaceAll(rest, pattern, rewrite)} ` +
      `ELSE ${joinList(mapList(cut(rest, pattern, ["'\\0'", rewrite]), chosen))} END`
    : replaceByFlags(rest, pattern, rewrite);
  const value = `left(${text}, ${start} - 1) || ${replaced}`;
  return within({ start, n: nth }, value, { ...RANGES, n: [0] });
};

/** Empty matches at either end split nothing. */
function split(name: string): Body {
  return ([text, source, flags]) => {
    const pattern = compileOnce(name, source, flags);
    if (pattern.nullable === false) return cut(text, pattern, []);
    return bind({ parts: cut(text, pattern, ["'\\0'"]) }, ({ parts }) => {
      const atEnd = (at: string): string =>
        `${at} = 1 AND ${parts}[2] = '' OR ${at} = len(${parts}) AND ${parts}[-2] = ''`;
      const kept = filterList(parts, (part, at) => `${at} % 2 = 1 AND (${part} = '' AND (${atEnd(at)})) IS NOT TRUE`);
      return `CASE WHEN ${text} = '' AND ${parts} IS NOT NULL THEN [''] ELSE ${kept} END`;
    });
  };
}

/** DuckDB finds an empty match twice if it had to search for it, as for `$`. */
function matchCount(text: Sql, pattern: Pattern): string {
  const found = `len(${captures(text, pattern, '0')})`;
  if (!pattern.nullable) return found;
  const everywhere = `regexp_matches('ab', '^.' || '(?:' || ${pattern.sql} || ')b')`;
  return `CASE WHEN ${everywhere} THEN ${found} ELSE len(${cut(text, pattern, [])}) - 1 END`;
}

const count: Body = ([text, source, start, flags]) =>
  within({ start }, matchCount(tail(text, start), compileOnce('regexp_count', source, flags)));

function chosenGroup(text: Sql, pattern: Pattern, nth: Sql, group?: Operand): string {
  if (!group) return `${captures(text, pattern, '0')}[${nth}]`;
  const groups = groupCount(pattern);
  return `CASE WHEN ${group} <= greatest(${groups}, 1) THEN ${captures(text, pattern, `least(${group}, ${groups})`)}[${nth}] END`;
}

const substr: Body = ([text, source, start, nth, flags, group]) => {
  const value = chosenGroup(tail(text, start), compileOnce('regexp_substr', source, flags), nth ?? '1', group);
  return within({ start, n: nth, subexpr: group }, value);
};

const instr: Body = ([text, source, start, nth, end, flags, group]) => {
  const parts = cut(tail(text, start), compileOnce('regexp_instr', source, flags), ["'\\0'"]);
  const through = `2 * CAST(${nth ?? 1} AS BIGINT) - 1 + ${end ?? 0}`;
  const position = bind({ parts }, ({ parts: list }) => {
    const found = `${start ?? 1} + length(${joinList(`${list}[1:${through}]`)})`;
    return `CASE WHEN len(${list}) // 2 >= ${nth ?? 1} THEN ${found} WHEN ${list} IS NOT NULL THEN 0 END`;
  });
  const value = group
    ? raiseIf(`${group} > 0`, 'feature_not_supported', 'regexp_instr() cannot locate a subexpression', position)
    : position;
  return within({ start, n: nth, endoption: end, subexpr: group }, value);
};

const matches: Body = ([text, source, flags]) => {
  const all = matchArrays(text, compile(source, flags));
  return `${all}[1:${flags ? `CASE WHEN contains(${flags}, 'g') THEN -1 ELSE 1 END` : 1}]`;
};

const SIMILAR_TOKENS = { '%': '.*', _: '.', '(': '(?:', '.': '\\.', '^': '\\^', $: '\\$', '\\': '\\\\' };

function similar(pattern: Operand, escapeCharacter = textConstant('\\')): Operand {
  if (pattern.text !== undefined && escapeCharacter.text !== undefined) {
    return textConstant(similarToRegex(pattern.text, escapeCharacter.text));
  }
  const marked = `replace(${pattern}, ${escapeCharacter}, ${MARK})`;
  const branches = Object.entries(SIMILAR_TOKENS).map(([from, to]) => `WHEN '${from}' THEN '${to}'`);
  const pieces = mapList(
    `regexp_extract_all(${marked}, '(?s)\\x00.|\\[[^\\]]*\\]|.')`,
    (token) =>
      `CASE ${token} ${branches.join(' ')} WHEN ${MARK} || ${MARK} THEN regexp_escape(${escapeCharacter}) ELSE replace(${token}, ${MARK}, '\\') END`,
  );
  return typed(strict([pattern, escapeCharacter], `'^(?:' || ${joinList(pieces)} || ')$'`), 'text');
}

/** The part before the first separator must match as little as it can; RE2 needs that said of each wildcard. */
const substringSimilar: Body = ([text, pattern, escapeCharacter], context) => {
  const regex = similar(pattern, escapeCharacter);
  if (regex.text === undefined) {
    const separated = `contains(${pattern}, ${escapeCharacter} || '"')`;
    const whole = once([regex], (sql) => substringOf([text, typed(sql, 'text')], context) as string);
    return raiseIf(separated, 'feature_not_supported', 'a SIMILAR pattern with separators must be a constant', whole);
  }
  const lazy = regex.text.replace(/^.*?\)\{1,1\}\?\(/s, (head) => head.replaceAll('.*', '.*?'));
  return substringOf([text, textConstant(lazy)], context);
};

function operator(flags: string, negation: string): Overload[] {
  const body: Body = ([text, pattern]) =>
    `${negation}regexp_matches(${text}, ${compile(pattern, textConstant(flags)).sql})`;
  return [fn(['text', 'text'], 'bool', body), fn(['bpchar', 'text'], 'bool', body)];
}

const WITH_FLAGS = ['text', 'text', 'text'] as const;

export const REGEX_FUNCTIONS: Overloads = {
  regexp_like: optional(
    WITH_FLAGS,
    2,
    'bool',
    ([text, source, flags]) => `regexp_matches(${text}, ${compileOnce('regexp_like', source, flags).sql})`,
  ),
  regexp_match: optional(
    WITH_FLAGS,
    2,
    'text[]',
    ([text, source, flags]) => `${matchArrays(text, compileOnce('regexp_match', source, flags))}[1]`,
  ),
  regexp_matches: optional(WITH_FLAGS, 2, 'text[]', matches, SET),
  regexp_replace: [
    ...optional([...WITH_FLAGS, 'text'], 3, 'text', replace),
    ...optional([...WITH_FLAGS, 'int4', 'int4', 'text'], 4, 'text', replaceFrom, CHECKS),
  ],
  regexp_count: optional(['text', 'text', 'int4', 'text'], 2, 'int4', count, CHECKS),
  regexp_substr: optional(['text', 'text', 'int4', 'int4', 'text', 'int4'], 2, 'text', substr, CHECKS),
  regexp_instr: optional(['text', 'text', 'int4', 'int4', 'int4', 'text', 'int4'], 2, 'int4', instr, CHECKS),
  regexp_split_to_array: optional(WITH_FLAGS, 2, 'text[]', split('regexp_split_to_array')),
  regexp_split_to_table: optional(WITH_FLAGS, 2, 'text', split('regexp_split_to_table'), SET),
  substring: [fn(['text', 'text'], 'text', substringOf), fn(WITH_FLAGS, 'text', substringSimilar)],
  similar_to_escape: optional(['text', 'text'], 1, 'text', ([pattern, escapeCharacter]) =>
    similar(pattern, escapeCharacter),
  ),
};

export const REGEX_OPERATORS: Overloads = {
  '~': operator('', ''),
  '~*': operator('i', ''),
  '!~': operator('', 'NOT '),
  '!~*': operator('i', 'NOT '),
};
