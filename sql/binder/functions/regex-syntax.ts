// '\mcat|dog.' -> '(?s)\bcat|dog.': PostgreSQL's regular expressions in the syntax of RE2, which DuckDB runs.
import { fail, SqlError } from '../../errors.ts';

interface Regex {
  readonly source: string;
  readonly groups: number;
  /** Whether it can match the empty string. */
  readonly nullable: boolean;
}

/** The members of a bracket expression. RE2's own classes know ASCII only. */
const CLASSES: Record<string, string> = {
  alnum: '\\pL\\p{Nd}',
  alpha: '\\pL',
  ascii: '[:ascii:]',
  blank: ' \\t',
  cntrl: '\\p{Cc}',
  digit: '0-9',
  graph: '\\pL\\pM\\pN\\pP\\pS',
  lower: '\\p{Ll}',
  print: '\\pL\\pM\\pN\\pP\\pS\\p{Zs}',
  punct: '\\pP\\pS',
  space: '[:space:]\\x{85}\\x{1680}\\x{2000}-\\x{2006}\\x{2008}-\\x{200a}\\x{2028}\\x{2029}\\x{205f}\\x{3000}',
  upper: '\\p{Lu}',
  word: '\\pL\\p{Nd}_',
  xdigit: '[:xdigit:]',
};
const SHORTHANDS: Record<string, string> = { d: CLASSES.digit, s: CLASSES.space, w: CLASSES.word };
const CONSTRAINTS: Record<string, string> = { A: '\\A', Z: '\\z', m: '\\b', M: '\\b', y: '\\b', Y: '\\B' };
const CHARACTERS: Record<string, number> = { a: 7, b: 8, B: 92, e: 27, f: 12, n: 10, r: 13, t: 9, v: 11 };
const MAX_REPEAT = 255;
const MAX_NESTING = 500;

function invalid(reason: string): SqlError {
  return new SqlError('invalid_regular_expression', `invalid regular expression: ${reason}`);
}

function unsupportedSyntax(feature: string): SqlError {
  return new SqlError('feature_not_supported', `${feature} in regular expressions are not supported`);
}

function literal(character: string): string {
  return /[\p{L}\p{N}_ ]/u.test(character) ? character : `\\x{${character.codePointAt(0)?.toString(16)}}`;
}

interface Options {
  ignoreCase: boolean;
  /** `.` and negated brackets stop at a newline. */
  stop: boolean;
  /** `^` and `$` match at a newline. */
  anchor: boolean;
  expanded: boolean;
  quoted: boolean;
}

const FLAGS: Record<string, Partial<Options>> = {
  c: { ignoreCase: false },
  i: { ignoreCase: true },
  m: { stop: true, anchor: true },
  n: { stop: true, anchor: true },
  p: { stop: true, anchor: false },
  q: { quoted: true },
  s: { stop: false, anchor: false },
  t: { expanded: false },
  w: { stop: false, anchor: true },
  x: { expanded: true },
};

function optionsOf(flags: string): Options {
  const options: Options = { ignoreCase: false, stop: false, anchor: false, expanded: false, quoted: false };
  for (const flag of flags) {
    if (flag === 'b' || flag === 'e') throw unsupportedSyntax('the basic and extended flavors');
    if (!FLAGS[flag]) fail('invalid_parameter_value', `invalid regular expression option: "${flag}"`);
    Object.assign(options, FLAGS[flag]);
  }
  return options;
}

/** RE2's flags for these of PostgreSQL's. */
export function flagPrefix(flags: string): string {
  const { ignoreCase, stop, anchor } = optionsOf(flags);
  const letters = `${ignoreCase ? 'i' : ''}${stop ? '' : 's'}${anchor ? 'm' : ''}`;
  return letters && `(?${letters})`;
}

interface Piece {
  readonly source: string;
  readonly nullable: boolean;
  /** The number of characters that it matches, where that is fixed and it captures nothing. */
  readonly width?: number;
  readonly constraint?: boolean;
}

/** Stands for a quantifier's `?` until the whole pattern is read. */
const UNDECIDED = '\0';

class Parser {
  groups = 0;
  /** Whether each quantifier is non-greedy, and whether the whole pattern is. */
  private readonly lazy: boolean[] = [];
  private shortest: boolean | undefined;
  private at = 0;
  private readonly text: string;
  private readonly options: Options;

  constructor(text: string, options: Options) {
    this.text = text;
    this.options = options;
  }

  /** In PostgreSQL the first quantifier decides whether the whole match is the longest or the shortest. */
  whole(): Piece {
    const piece = this.alternatives(0);
    if (this.at < this.text.length) throw invalid('parentheses () not balanced');
    const { lazy } = this;
    if (!piece.source.endsWith('$')) lazy.fill(this.shortest === true, this.shortest ? 0 : -1);
    return { ...piece, source: piece.source.replaceAll(UNDECIDED, () => (lazy.shift() ? '?' : '')) };
  }

  private take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text);
    if (match) this.at = pattern.lastIndex;
    return match;
  }

  private skipComments(): void {
    this.take(this.options.expanded ? /(?:\s|#.*|\(\?#[^)]*\))*/y : /(?:\(\?#[^)]*\))*/y);
  }

  /** PostgreSQL takes the longest branch and RE2 the first, so branches of fixed width go longest first. */
  private alternatives(nesting: number): Piece {
    if (nesting > MAX_NESTING) throw invalid('regular expression is too complex');
    const before = this.shortest;
    const branches = [this.branch(nesting)];
    while (this.take(/\|/y)) branches.push(this.branch(nesting));
    if (branches.length > 1) this.shortest = before ?? false;
    const fixed = branches.every((branch) => branch.width !== undefined);
    if (fixed) branches.sort((a, b) => (b.width ?? 0) - (a.width ?? 0));
    return {
      source: branches.map((branch) => branch.source).join('|'),
      nullable: branches.some((branch) => branch.nullable),
    };
  }

  private branch(nesting: number): Piece {
    const pieces: Piece[] = [];
    for (this.skipComments(); !'|)'.includes(this.text[this.at] ?? '|'); this.skipComments()) {
      pieces.push(this.quantified(nesting));
    }
    const fixed = pieces.every((piece) => piece.width !== undefined);
    return {
      source: pieces.map((piece) => piece.source).join(''),
      nullable: pieces.every((piece) => piece.nullable),
      width: fixed ? pieces.reduce((sum, piece) => sum + (piece.width ?? 0), 0) : undefined,
    };
  }

  private quantified(nesting: number): Piece {
    const before = this.shortest;
    const atom = this.atom(nesting);
    this.skipComments();
    const quantifier = atom.constraint ? null : this.take(/([*+?]|\{(\d+)(?:,(\d*))?\})(\?)?/y);
    if (!quantifier) return atom;
    const [, text, least, most, lazy] = quantifier;
    if (Number(least) > Number(most || MAX_REPEAT) || Number(most) > MAX_REPEAT) {
      throw invalid('invalid repetition count(s)');
    }
    const skippable = '*?'.includes(text[0]) || Number(least) === 0;
    const nullable = atom.nullable || skippable;
    if (least !== undefined && most === undefined) return { source: atom.source + text, nullable };
    this.shortest = before ?? lazy !== undefined;
    this.lazy.push(lazy !== undefined);
    return { source: atom.source + text + UNDECIDED, nullable };
  }

  private atom(nesting: number): Piece {
    const constraint = (source: string): Piece => ({ source, nullable: true, width: 0, constraint: true });
    const single = (source: string): Piece => ({ source, nullable: false, width: 1 });
    if (this.take(/\(\?<?[=!]/y)) throw unsupportedSyntax('lookahead and lookbehind constraints');
    const opening = this.take(/\((\?:)?/y);
    if (opening) {
      if (!opening[1]) this.groups++;
      const { source, nullable } = this.alternatives(nesting + 1);
      if (!this.take(/\)/y)) throw invalid('parentheses () not balanced');
      return { source: `${opening[0]}${source})`, nullable };
    }
    if (this.take(/[*+?]|\{\d+(,\d*)?\}/y)) throw invalid('quantifier operand invalid');
    if (this.take(/\{\d/y)) throw invalid('braces {} not balanced');
    if (this.take(/\[\[:[<>]:\]\]/y)) return constraint('\\b');
    const anchor = this.take(/[$^]|\\([AZmMyY])/y);
    if (anchor) return constraint(CONSTRAINTS[anchor[1]] ?? anchor[0]);
    if (this.take(/\./y)) return single('.');
    if (this.take(/\[/y)) return single(this.bracket());
    const shorthand = this.take(/\\(?:([dsw])|([DSW]))/y);
    if (shorthand) return single(`[${shorthand[2] ? '^' : ''}${SHORTHANDS[shorthand[0][1].toLowerCase()]}]`);
    if (this.take(/\\[1-9]/y)) throw unsupportedSyntax('back references');
    return single(literal(this.character()));
  }

  private character(): string {
    const code = this.take(/\\(?:x([\da-fA-F]+)|u([\da-fA-F]{4})|U([\da-fA-F]{8})|(0[0-7]{0,2})|c(.)|([abBefnrtv]))/y);
    if (code) {
      const [, x, u, wide, octal, control, name] = code;
      if (name) return String.fromCharCode(CHARACTERS[name]);
      if (control) return String.fromCharCode(control.charCodeAt(0) & 31);
      const point = octal ? Number.parseInt(octal, 8) : Number.parseInt(x ?? u ?? wide, 16);
      if (point > 0x10ffff) throw invalid('invalid escape \\ sequence');
      return String.fromCodePoint(point);
    }
    const plain = this.take(/\\([^a-zA-Z\d])|([^\\])/suy);
    if (!plain) throw invalid('invalid escape \\ sequence');
    return plain[1] ?? plain[2];
  }

  private bracket(): string {
    const negated = this.take(/\^/y) !== null;
    let members = negated && this.options.stop ? '\\n' : '';
    do {
      if (this.at >= this.text.length) throw invalid('brackets [] not balanced');
      members += this.member();
    } while (!this.take(/\]/y));
    return `[${negated ? '^' : ''}${members}]`;
  }

  private member(): string {
    const named = this.take(/\[:(\w*):\]/y);
    if (named && !Object.hasOwn(CLASSES, named[1])) throw invalid('invalid character class');
    if (named) return CLASSES[named[1]];
    const shorthand = this.take(/\\([dswDSW])/y);
    if (shorthand) return SHORTHANDS[shorthand[1]] ?? shorthand[0];
    const element = (): string => this.take(/\[([.=])(.)\1\]/uy)?.[2] ?? this.character();
    const first = element();
    if (!this.take(/-(?=[^\]])/y)) return literal(first);
    if (this.take(/\\[dswDSW]|\[:/y)) throw invalid('invalid character range');
    const last = element();
    if ((last.codePointAt(0) ?? 0) < (first.codePointAt(0) ?? 0)) throw invalid('invalid character range');
    return `${literal(first)}-${literal(last)}`;
  }
}

/** `flags` are those of the regexp functions, without `g`. */
export function translateRegex(pattern: string, flags: string): Regex {
  const head = optionsOf(flags).quoted ? null : /^(?:(\*\*\*=)|(?:\*\*\*:)?(?:\(\?([a-z]+)\))?)/.exec(pattern);
  const allFlags = flags + (head?.[1] ? 'q' : (head?.[2] ?? ''));
  const body = pattern.slice(head?.[0].length ?? 0);
  const options = optionsOf(allFlags);
  const prefix = flagPrefix(allFlags);
  if (options.quoted) return { source: prefix + [...body].map(literal).join(''), groups: 0, nullable: body === '' };
  const parser = new Parser(body, options);
  const { source, nullable } = parser.whole();
  return { source: prefix + source, groups: parser.groups, nullable };
}

/** SIMILAR TO as a regular expression. A part between two escaped double quotes is captured, for `substring`. */
export function similarToRegex(pattern: string, escapeCharacter: string): string {
  if ([...escapeCharacter].length > 1) fail('invalid_escape_sequence', 'invalid escape string');
  const separators = ['){1,1}?(', '){1,1}(?:'];
  let [result, escaped, inBracket] = ['^(?:', false, false];
  for (const character of pattern) {
    if (escaped) {
      const piece = character === '"' && !inBracket ? separators.shift() : `\\${character}`;
      if (!piece)
        fail(
          'invalid_use_of_escape_character',
          'SQL regular expression may not contain more than two escape-double-quote separators',
        );
      result += piece;
    } else if (character !== escapeCharacter) {
      const outside: Record<string, string> = { '%': '.*', _: '.', '(': '(?:', '.': '\\.', '^': '\\^', $: '\\$' };
      result += character === '\\' ? '\\\\' : ((inBracket ? undefined : outside[character]) ?? character);
      inBracket = inBracket ? character !== ']' : character === '[';
    }
    escaped = !escaped && character === escapeCharacter;
  }
  return `${result})$`;
}
