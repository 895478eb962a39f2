import { scanSync } from 'libpg-query';
import { firstPassing } from './bisect.ts';
import { SqlError } from './errors.ts';

export interface Token {
  /** Byte offsets. */
  readonly start: number;
  readonly end: number;
  /** As typed, quotes included. */
  readonly text: string;
  /** A keyword or an unquoted name in lower case; any other token as typed. */
  readonly value: string;
  readonly isWord: boolean;
}

/** The tokens from `from` up to, and not including, `to`. */
export interface TokenSpan {
  readonly from: number;
  readonly to: number;
}

const WORD = /^[a-z_\u0080-\u{10ffff}][\w$\u0080-\u{10ffff}]*$/iu;
const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '[': ']' };

/** A text's tokens by PostgreSQL's own scanner, without comments. One empty token stands for the end. */
export class Tokens {
  readonly bytes: Buffer;
  readonly length: number;
  private readonly list: Token[];
  private readonly closers = new Map<number, number>();

  private constructor(bytes: Buffer, list: Token[]) {
    this.bytes = bytes;
    this.length = list.length;
    this.list = [...list, { start: bytes.length, end: bytes.length, text: '', value: '', isWord: false }];
    const open: number[] = [];
    list.forEach(({ value }, index) => {
      if (value === '(' || value === '[') open.push(index);
      else if (open.length > 0 && value === CLOSERS[list[open[open.length - 1]].value]) {
        this.closers.set(open.pop() as number, index);
      }
    });
  }

  /** Undefined for a text that does not scan; the parser then says why. */
  static scan(text: string): Tokens | undefined {
    let scanned: ReturnType<typeof scanSync>['tokens'];
    try {
      scanned = scanSync(text).tokens;
    } catch {
      return undefined;
    }
    const bytes = Buffer.from(text);
    const list = scanned
      .filter(({ tokenName }) => !tokenName.endsWith('_COMMENT'))
      .map(({ start, end }) => {
        const typed = bytes.toString('utf8', start, end);
        const isWord = WORD.test(typed);
        return { start, end, text: typed, value: isWord ? typed.toLowerCase() : typed, isWord };
      });
    return new Tokens(bytes, list);
  }

  at(index: number): Token {
    return this.list[index] ?? this.list[this.length];
  }

  is(index: number, ...values: string[]): boolean {
    return values.includes(this.at(index).value);
  }

  /** The bracket that closes the one at `index`. */
  closer(index: number): number | undefined {
    return this.closers.get(index);
  }

  /** The indexes in a span that no bracket within it encloses. */
  outermost({ from, to }: TokenSpan): number[] {
    const indexes: number[] = [];
    for (let index = from; index < to; index = (this.closer(index) ?? index) + 1) indexes.push(index);
    return indexes;
  }

  /** The parts of a span between its outermost commas. */
  split(span: TokenSpan): TokenSpan[] {
    const commas = this.outermost(span).filter((index) => this.is(index, ','));
    return [span.from - 1, ...commas].map((before, part) => ({ from: before + 1, to: commas[part] ?? span.to }));
  }

  /** What a span holds if it is one pair of parentheses. */
  unwrap({ from, to }: TokenSpan): TokenSpan | undefined {
    return this.is(from, '(') && this.closer(from) === to - 1 ? { from: from + 1, to: to - 1 } : undefined;
  }

  text({ from, to }: TokenSpan): string {
    return this.bytes.toString('utf8', this.at(from).start, this.at(to - 1).end);
  }

  /** The index of the first token that ends after a byte offset. */
  indexAt(offset: number): number {
    return firstPassing(this.length, (index) => this.list[index].end > offset);
  }

  syntaxError(index: number, hint?: string): SqlError {
    const { text, start } = this.at(index);
    const place = text === '' ? 'at end of input' : `at or near "${text}"`;
    return new SqlError('syntax_error', `syntax error ${place}`, { location: start, hint });
  }
}
