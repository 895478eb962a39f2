import type { Node } from '@pgsql/types';
import { as, make } from '../ast.ts';
import { SqlError } from '../errors.ts';
import { parsePlain } from '../parse-plain.ts';
import type { TokenSpan, Tokens } from '../tokens.ts';
import type { DiffBound, Fold, OptionSyntax, RangeCompare, ScorerSyntax, SideItem, Term, ViewSyntax } from './ast.ts';

export type Clause = Omit<RangeCompare, 'from' | 'where'>;

const SHAPE = 'Write COMPARE [side <-> side] [grouping, measure] USING scorer.';
const SCORER = 'Write a scorer such as SUM OVER DIFF(2), MEDIAN OVER (abs(lhs - rhs)) or CORRELATION.';
export const SMALL_GROUPS_HINT =
  'To leave out the points that rest on few rows, add WITH (min_rows = n) after the scorer.';
export const SHARE_HINT = "For a share of the axis, write min_overlap = '80%', with the quotes.";
const FOLDS: readonly string[] = ['sum', 'avg', 'min', 'max'] satisfies Fold[];
const DIFFS = new Map<string, DiffBound | undefined>([
  ['diff', undefined],
  ['diff_at_least', 'at_least'],
  ['diff_at_most', 'at_most'],
]);
/** What may follow a SELECT's WHERE, in any statement that holds a SELECT. */
const FOLLOWERS = 'where group having window order limit offset fetch for union intersect except on returning ) ;';
const AFTER_WITH = ['data', 'no', 'check', 'local', 'cascaded'];
/** Each try at a place to split the sides parses the left one again. */
const MAX_SPLITS = 16;

/** The grammar of the clause. PostgreSQL's parser reads each expression in it. */
export class ClauseParser {
  private readonly tokens: Tokens;
  private readonly parseExpression: (span: TokenSpan) => Node;
  /** The next token to read; after `clause`, the first one past it. */
  position: number;

  constructor(tokens: Tokens, compare: number, parseExpression: (span: TokenSpan) => Node) {
    this.tokens = tokens;
    this.position = compare;
    this.parseExpression = parseExpression;
  }

  clause(): Clause {
    const location = this.tokens.at(this.position++).start;
    const sets = this.sets();
    if (!this.accept('using')) throw this.tokens.syntaxError(this.position, SHAPE);
    const scorer = this.scorer();
    const named = this.accept('as');
    const scoreLocation = named ? this.tokens.at(this.position).start : scorer.location;
    const scoreName = named ? this.name(this.position++) : 'score';
    const options = this.options();
    this.expectEnd();
    return { ...sets, scorer, scoreName, scoreLocation, options, location };
  }

  private expectEnd(): void {
    const { tokens, position } = this;
    if (!tokens.is(position, 'with')) {
      if (!tokens.is(position, '', ...FOLLOWERS.split(' '))) throw tokens.syntaxError(position);
    } else if (!tokens.is(position + 1, ...AFTER_WITH)) {
      throw tokens.syntaxError(position + 1, 'Put the options in parentheses: WITH (details).');
    }
  }

  private accept(...values: string[]): boolean {
    if (!this.tokens.is(this.position, ...values)) return false;
    this.position++;
    return true;
  }

  /** Reads a pair of brackets, and gives what they hold. */
  private group(open: '[' | '(', hint: string): TokenSpan {
    const { tokens, position } = this;
    if (!tokens.is(position, open)) throw tokens.syntaxError(position, hint);
    const close = tokens.closer(position);
    if (close === undefined) throw this.unclosed(position);
    this.position = close + 1;
    return { from: position + 1, to: close };
  }

  /** Points at the first token that shows a bracket to have been left open. */
  private unclosed(open: number): SqlError {
    const { tokens } = this;
    const stray = tokens.outermost({ from: open + 1, to: tokens.length }).find((index) => {
      const opensViews = tokens.is(index, '[') && tokens.split({ from: index + 1, to: tokens.closer(index) ?? 0 })[1];
      return opensViews || tokens.is(index, ')', ']', ';', 'using');
    });
    return tokens.syntaxError(stray ?? tokens.length, 'A bracket before this is not closed.');
  }

  private sets(): Pick<Clause, 'left' | 'right' | 'views' | 'rightViews'> {
    const first = this.group('[', SHAPE);
    const afterViews = this.tokens.is(this.position, '[') ? this.tokens.closer(this.position) : undefined;
    if (afterViews === undefined || !this.tokens.is(afterViews + 1, '<->', 'vs')) {
      return { ...this.sides(first), views: this.views(this.group('[', SHAPE)) };
    }
    const left = this.side(first);
    const views = this.views(this.group('[', SHAPE));
    this.position++;
    const right = this.side(this.group('[', SHAPE));
    return { left, right, views, rightViews: this.views(this.group('[', SHAPE)) };
  }

  /** `vs` is also a legal name, so the split is the first one that follows a complete side. */
  private sides(span: TokenSpan): Pick<Clause, 'left' | 'right'> {
    const { tokens } = this;
    const splits = tokens
      .outermost(span)
      .filter((index) => tokens.is(index, '<->') || (tokens.is(index, 'vs') && index > span.from))
      .filter((index) => !tokens.is(index - 1, 'as', '.'));
    let firstError: unknown;
    for (const split of splits.slice(0, MAX_SPLITS)) {
      let left: SideItem[];
      try {
        left = this.side({ from: span.from, to: split });
      } catch (error) {
        if (!(error instanceof SqlError) || error.location !== tokens.at(split).start) throw error;
        firstError ??= error;
        continue;
      }
      return { left, right: this.side({ from: split + 1, to: span.to }) };
    }
    if (firstError) throw firstError;
    this.side(span);
    throw tokens.syntaxError(span.to, 'Put <-> between the two sides.');
  }

  /** The parts in parentheses that open a side or a view: those that hold a comma or AS. */
  private parts(span: TokenSpan): TokenSpan[] | undefined {
    const inner = this.tokens.unwrap(span);
    if (!inner || this.tokens.is(inner.from, 'select', 'with')) return undefined;
    const opens = this.tokens.outermost(inner).some((index) => this.tokens.is(index, ',', 'as'));
    return opens ? this.tokens.split(inner) : undefined;
  }

  private side(span: TokenSpan): SideItem[] {
    return (this.parts(span) ?? [span]).map((part) => this.item(part));
  }

  private item(span: TokenSpan): SideItem {
    const { tokens } = this;
    const whole = { from: span.from, to: this.aliasAt(span) ?? span.to };
    let bare = whole;
    for (let inner = tokens.unwrap(bare); inner; inner = tokens.unwrap(bare)) bare = inner;
    const last = tokens.at(bare.to - 1);
    if (bare.to - bare.from === 1 && (last.value === 'overall' || last.value === 'others')) {
      if (whole.to < span.to) throw tokens.syntaxError(whole.to, `${last.text} has no column to name.`);
      return { kind: last.value, location: last.start };
    }
    const lastWord = last.isWord ? last.text : undefined;
    return { kind: 'expression', ...this.term(span), parenthesised: bare !== whole, lastWord };
  }

  private aliasAt(span: TokenSpan): number | undefined {
    return this.tokens.outermost(span).find((index) => this.tokens.is(index, 'as') && !this.tokens.is(index - 1, '.'));
  }

  private term(span: TokenSpan): Term {
    const keyword = this.aliasAt(span);
    const body = { from: span.from, to: keyword ?? span.to };
    const expr = this.expression(body);
    const alias = keyword === undefined ? undefined : this.name(keyword + 1);
    if (keyword !== undefined && keyword + 2 !== span.to) throw this.tokens.syntaxError(keyword + 2);
    return { expr, alias, text: this.tokens.text(body), location: this.tokens.at(span.from).start };
  }

  private expression(span: TokenSpan): Node {
    const { tokens } = this;
    if (span.from >= span.to || tokens.is(span.from, 'select', 'with', 'table')) throw tokens.syntaxError(span.from);
    const [first, second] = tokens.split(span);
    const expr = this.parseExpression(first);
    if (second)
      throw tokens.syntaxError(first.to, 'Put the items of a side, and each of several views, in parentheses.');
    return expr;
  }

  private isName(index: number): boolean {
    const { isWord, text } = this.tokens.at(index);
    return isWord || /^(u&)?"/i.test(text);
  }

  /** The name at a token, folded and unquoted by PostgreSQL's rules. */
  private name(index: number): string {
    if (!this.isName(index)) throw this.tokens.syntaxError(index);
    const { text, value } = this.tokens.at(index);
    if (/^\w{1,63}$/.test(text)) return value;
    const [target] = as('SelectStmt', parsePlain(`SELECT 1 AS ${text}`)[0].stmt)?.targetList ?? [];
    return as('ResTarget', target)?.name ?? '';
  }

  private views(span: TokenSpan): ViewSyntax[] {
    const parts = this.tokens.split(span);
    if (!this.parts(parts[0])) return [this.view(parts)];
    return parts.map((part) => {
      const inner = this.tokens.unwrap(part);
      if (inner) return this.view(this.tokens.split(inner));
      const close = this.tokens.is(part.from, '(') ? this.tokens.closer(part.from) : undefined;
      throw this.tokens.syntaxError(close === undefined ? part.from : close + 1, 'Write (grouping, measure), …');
    });
  }

  private star({ from, to }: TokenSpan): Term | undefined {
    const { tokens } = this;
    if (!tokens.is(from, '*')) return undefined;
    if (to > from + 1) throw tokens.syntaxError(from + 1, 'The grouping * stands alone, and takes no alias.');
    const location = tokens.at(from).start;
    return { expr: make('ColumnRef', { fields: [make('A_Star', {})], location }), text: '*', location };
  }

  private view([first, second, third]: readonly TokenSpan[]): ViewSyntax {
    const grouping = this.star(first) ?? this.term(first);
    if (!second) throw this.tokens.syntaxError(first.to, 'A view is a grouping, a comma and a measure.');
    const measure = this.term(second);
    if (third) throw this.tokens.syntaxError(second.to, 'Put each of several views in parentheses.');
    return { grouping, measure };
  }

  private scorer(): ScorerSyntax {
    const { tokens } = this;
    const first = this.position++;
    const location = tokens.at(first).start;
    const name = this.name(first);
    if (!this.accept('over')) {
      if (FOLDS.includes(name)) throw tokens.syntaxError(this.position, SCORER);
      if (DIFFS.has(name)) {
        const hint = `It takes an aggregate over the points, as in SUM OVER ${name.toUpperCase()}(2) or AVG OVER ${name.toUpperCase()}(1).`;
        throw tokens.syntaxError(first, hint);
      }
      const args = tokens.is(this.position, '(') ? this.group('(', SCORER) : undefined;
      const given = args && args.to > args.from ? tokens.split(args) : [];
      return { kind: 'named', name, args: given.map((arg) => this.expression(arg)), location };
    }
    const bound = DIFFS.get(tokens.at(this.position).value);
    if (!this.accept(...DIFFS.keys())) {
      return { kind: 'general', aggregate: name, expr: this.expression(this.group('(', SCORER)), location };
    }
    if (!FOLDS.includes(name)) {
      throw tokens.syntaxError(
        first,
        'DIFF goes with SUM, AVG, MIN or MAX. Another aggregate takes OVER (expression).',
      );
    }
    const power = this.expression(this.group('(', SCORER));
    return { kind: 'diff', fold: name as Fold, ...(bound && { bound }), power, location };
  }

  private options(): OptionSyntax[] {
    const { tokens } = this;
    if (!tokens.is(this.position, 'with') || !tokens.is(this.position + 1, '(')) return [];
    this.position++;
    return tokens.split(this.group('(', SHAPE)).map(({ from, to }) => {
      const option = { name: this.name(from), location: tokens.at(from).start };
      if (to === from + 1) return option;
      if (!tokens.is(from + 1, '=')) throw tokens.syntaxError(from + 1, 'Write option = value.');
      if (option.name === 'min_overlap' && tokens.is(to - 1, '%')) throw tokens.syntaxError(to - 1, SHARE_HINT);
      const isWord = to === from + 3 && this.isName(from + 2) && option.name !== 'margin';
      if (!isWord) return { ...option, value: this.expression({ from: from + 2, to }) };
      const word = make('A_Const', { sval: { sval: this.name(from + 2) }, location: tokens.at(from + 2).start });
      return { ...option, value: word };
    });
  }
}
