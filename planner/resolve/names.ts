/** Reads the clause in the order it was typed, and settles what each name in it means. No types are known yet. */
import type { Node } from '@pgsql/types';
import { as, locationOf, make, names } from '../../sql/ast.ts';
import { columnName } from '../../sql/binder/column-name.ts';
import { asBinary, bareName, column, replaceColumns } from '../../sql/build.ts';
import type { ExpressionItem, RangeCompare, SideItem, Term, ViewSyntax } from '../../sql/compare/ast.ts';
import { fail } from '../../sql/errors.ts';
import { isConstant } from '../constants.ts';

/** A term whose `expr` reads only the input. */
export interface NamedTerm extends Term {
  /** What `details` and the output call it. */
  readonly name: string;
}

export interface NamedItem extends NamedTerm {
  /** Makes `column = constant` for an item that is fixed to one value. */
  readonly fix?: (column: Node) => Node;
  /** If Boolean, it stands for the one subset in which it holds. */
  readonly mayBeCondition: boolean;
}

export interface NamedView {
  readonly grouping: NamedTerm;
  readonly measure: NamedTerm;
  readonly isCandidate?: boolean;
}

/** A side that is `PATTERN(…)` or `TYPICAL(…)`. */
export interface ShapeCall {
  readonly name: 'pattern' | 'typical';
  readonly args: readonly Node[];
  readonly location: number;
}

export interface NamedClause {
  readonly left: readonly NamedItem[];
  readonly right: readonly NamedItem[];
  readonly others: boolean;
  readonly leftShape: ShapeCall | undefined;
  readonly rightShape: ShapeCall | undefined;
  readonly views: readonly NamedView[];
  readonly rightViews: readonly NamedView[] | undefined;
  /** Settles the names in an expression that follows the views. */
  expand(expr: Node): Node;
}

/** No function has either name, and a column that has is not called. */
function shapeCall(item: SideItem): ShapeCall | undefined {
  if (item.kind !== 'expression') return undefined;
  const {
    funcname,
    args = [],
    over,
    agg_filter,
    agg_order,
    agg_distinct,
    func_variadic,
  } = as('FuncCall', item.expr) ?? {};
  const name = names(funcname).join('.');
  if (over || agg_filter || agg_order || agg_distinct || func_variadic) return undefined;
  return name === 'pattern' || name === 'typical' ? { name, args, location: item.location } : undefined;
}

function shapeOf(side: readonly SideItem[]): ShapeCall | undefined {
  const [shape] = side.flatMap((item) => shapeCall(item) ?? []);
  if (shape?.name === 'typical' && side.length > 1) {
    fail('feature_not_supported', 'TYPICAL must be the whole right side', shape.location);
  }
  if (shape?.name !== 'pattern') return shape;
  if (side.length > 1) fail('syntax_error', 'PATTERN must be a whole side', shape.location);
  if (aliasOf(side) !== undefined) fail('syntax_error', 'PATTERN has no column to name', shape.location);
  return shape;
}

function aliasOf([item]: readonly SideItem[]): string | undefined {
  return item.kind === 'expression' ? item.alias : undefined;
}

/** The right side's item under TYPICAL: the left side's again, under another name. */
function typicalItem(left: readonly NamedItem[], { location }: ShapeCall, alias: string | undefined): NamedItem {
  if (left.length !== 1) fail('feature_not_supported', 'TYPICAL needs a left side of one item', location);
  return { ...left[0], alias, name: alias ?? 'typical', location };
}

function misplaced(message: string, location: number): never {
  fail('syntax_error', message, location, 'Quote a column that is named overall or others.');
}

class Namer {
  private readonly aliases = new Map<string, NamedTerm>();
  private readonly isInputColumn: (name: string) => boolean;

  constructor(isInputColumn: (name: string) => boolean) {
    this.isInputColumn = isInputColumn;
  }

  private earlier(node: Node): NamedTerm | undefined {
    return this.aliases.get(bareName(node) ?? '');
  }

  /** A name alone is an alias first. Within a larger expression it is a column first, as in the rest of SQL. */
  expand(expr: Node): Node {
    const inner = (reference: Node): Node | undefined =>
      this.earlier(reference) && !this.isInputColumn(bareName(reference) ?? '')
        ? this.earlier(reference)?.expr
        : undefined;
    return this.earlier(expr)?.expr ?? replaceColumns(expr, inner);
  }

  private declare<T extends NamedTerm>(term: T): T {
    if (term.alias !== undefined) this.aliases.set(term.alias, term);
    return term;
  }

  private constant(node: Node, item: ExpressionItem): Node | undefined {
    if (isConstant(node)) return node;
    const name = bareName(node);
    if (name === undefined || item.lastWord === undefined || this.isInputColumn(name)) return undefined;
    return make('A_Const', { sval: { sval: item.lastWord }, location: locationOf(node) });
  }

  private item(item: ExpressionItem): NamedItem {
    const earlier = this.earlier(item.expr);
    if (earlier && 'mayBeCondition' in earlier) {
      const shared = earlier as NamedItem;
      const { alias, location } = item;
      return alias === undefined ? shared : this.declare({ ...shared, alias, name: alias, location });
    }
    const equality = asBinary(item.expr);
    const constant = equality?.operator === '=' ? this.constant(equality.right, item) : undefined;
    const subject = equality && constant ? equality.left : item.expr;
    const named = { ...item, expr: this.expand(subject), name: item.alias ?? columnName(subject) };
    if (!constant) return this.declare({ ...named, mayBeCondition: item.parenthesised && !as('ColumnRef', item.expr) });
    const fix = (lexpr: Node): Node => make('A_Expr', { ...as('A_Expr', item.expr), lexpr, rexpr: constant });
    return this.declare({ ...named, fix, mayBeCondition: false });
  }

  side(items: readonly SideItem[], isRight: boolean): NamedItem[] {
    const named = items.flatMap((item, index) => {
      if (item.kind === 'expression') return [this.item(item)];
      if (item.kind === 'overall' && items.length > 1) misplaced('OVERALL must be a whole side', item.location);
      if (item.kind === 'others' && (!isRight || items.findIndex(({ kind }) => kind === 'others') < index)) {
        misplaced('OTHERS may stand once, on the right side', item.location);
      }
      return [];
    });
    return [...new Set(named)];
  }

  private term(term: Term): NamedTerm {
    const earlier = this.earlier(term.expr);
    const { text } = earlier ?? term;
    return this.declare({ ...term, expr: this.expand(term.expr), text, name: term.alias ?? earlier?.name ?? text });
  }

  views(views: readonly ViewSyntax[]): NamedView[] {
    return views.map(({ grouping, measure }) => ({ grouping: this.term(grouping), measure: this.term(measure) }));
  }
}

export function resolveNames(clause: RangeCompare, isInputColumn: (name: string) => boolean): NamedClause {
  const namer = new Namer(isInputColumn);
  const others = clause.right.some(({ kind }) => kind === 'others');
  const [leftShape, rightShape] = [shapeOf(clause.left), shapeOf(clause.right)];
  if (leftShape?.name === 'typical') {
    fail('feature_not_supported', 'TYPICAL must be the whole right side', leftShape.location);
  }
  const pattern = [leftShape, rightShape].find((shape) => shape?.name === 'pattern');
  const hasOthers = others || clause.left.some(({ kind }) => kind === 'others');
  if (pattern && (hasOthers || leftShape?.name === rightShape?.name)) {
    fail(
      'invalid_parameter_value',
      `PATTERN cannot meet ${hasOthers ? 'OTHERS' : 'another pattern'}`,
      pattern.location,
    );
  }
  const left = leftShape ? [] : namer.side(clause.left, false);
  const longViews = clause.rightViews && namer.views(clause.views);
  const typical = rightShape?.name === 'typical' ? [typicalItem(left, rightShape, aliasOf(clause.right))] : [];
  const right = rightShape ? typical : namer.side(clause.right, true);
  const views = longViews ?? namer.views(clause.views);
  const rightViews = clause.rightViews && namer.views(clause.rightViews);
  return { left, right, others, leftShape, rightShape, views, rightViews, expand: (expr) => namer.expand(expr) };
}

/** What the clause asks of an item, over its output name. */
export function restrictionOf(item: NamedItem, isBoolean: boolean): Node | undefined {
  return item.fix?.(column(item.name)) ?? (item.mayBeCondition && isBoolean ? column(item.name) : undefined);
}
