/** Follows a COMPARE's rows up through the queries that read them, so that rules can see what those ask for. */
import type { CommonTableExpr, JoinExpr, Node, SelectStmt, SubLink } from '@pgsql/types';
import { type AnyNode, as } from '../sql/ast.ts';
import { isAggregate } from '../sql/binder/aggregates.ts';
import type { Bindings, BoundColumn } from '../sql/binder/bindings.ts';
import { FUNCTIONS } from '../sql/binder/functions/index.ts';
import type { Typed } from '../sql/binder/overload.ts';
import { bareName, column, conjuncts, functionName, ownColumns, ownNodes, replaceColumns } from '../sql/build.ts';
import { type Direction, monotoneOperand } from './monotone.ts';
import type { Site } from './resolve/statement.ts';
import type { Tree } from './tree.ts';

/** Nested queries that each use a column twice would double its expression at every level. */
const MAX_FORMULA_NODES = 500;

/** Where a value comes from. */
export interface Origin {
  /** The COMPARE's output column, or the window call that made it. */
  readonly source?: string | Node;
  /** Set if the value is not the source itself, but only rises or falls with it. */
  readonly direction?: Direction;
  /** The value as an expression over the output columns of one pair, if it is one. */
  readonly formula?: Node;
}

/** The COMPARE's output column that a value is. */
export function outputColumn({ source, direction }: Origin = {}): string | undefined {
  return typeof source === 'string' && direction === undefined ? source : undefined;
}

/** Whether expressions call a function that returns a set. */
export function expandsRows(expressions: unknown): boolean {
  const calls = ownNodes(expressions).map(functionName);
  return calls.some((name) => name && Object.hasOwn(FUNCTIONS, name) && FUNCTIONS[name].some(({ set }) => set));
}

/** The calls that aggregate a SELECT's rows: those of its own level that are not window calls. */
export function aggregatesOf(query: SelectStmt): Node[] {
  const { targetList, havingClause, sortClause, distinctClause, windowClause } = query;
  return ownNodes([targetList, havingClause, sortClause, distinctClause, windowClause]).filter(
    (node) => isAggregate(functionName(node) ?? '') && !as('FuncCall', node)?.over,
  );
}

/** Whether an expression's value follows from the columns of one row alone. */
function isFormula(node: Node, bindings: Bindings): boolean {
  const nodes = ownNodes(node);
  const readsMore = (part: Node): boolean =>
    'SubLink' in part || as('FuncCall', part)?.over !== undefined || isAggregate(functionName(part) ?? '');
  if (nodes.length > MAX_FORMULA_NODES || nodes.some(readsMore)) return false;
  return ownColumns(node).length > 0 && !expandsRows(node) && bindings.volatility(node) !== 'volatile';
}

/** One SELECT on the way up. */
export class Reader {
  readonly query: SelectStmt;
  /** The joins between the COMPARE's rows and the SELECT, none of which pads those rows with NULLs. */
  readonly joins: readonly JoinExpr[];
  /** The FROM item that has the COMPARE's rows, and where each of its columns comes from. */
  readonly item: AnyNode;
  private readonly columns: readonly Origin[];
  private readonly bindings: Bindings;

  constructor(query: SelectStmt, joins: JoinExpr[], item: AnyNode, columns: readonly Origin[], bindings: Bindings) {
    this.query = query;
    this.joins = joins;
    this.item = item;
    this.columns = columns;
    this.bindings = bindings;
  }

  get isJoin(): boolean {
    return this.joins.length > 0 || (this.query.fromClause ?? []).length > 1;
  }

  /** The conditions that every row of the SELECT meets. */
  get conditions(): Node[] {
    const inner = this.joins.filter(({ jointype }) => jointype === 'JOIN_INNER');
    return [this.query.whereClause, ...inner.map(({ quals }) => quals)].flatMap(conjuncts);
  }

  get windowCalls(): Node[] {
    return ownNodes([this.query.targetList, this.query.sortClause]).filter((node) => as('FuncCall', node)?.over);
  }

  get groups(): boolean {
    return Boolean(this.query.groupClause ?? this.query.havingClause) || aggregatesOf(this.query).length > 0;
  }

  get distinctOn(): Node[] {
    return (this.query.distinctClause ?? []).filter((node) => Object.keys(node).length > 0);
  }

  get limits(): boolean {
    return Boolean(this.query.limitCount ?? this.query.limitOffset);
  }

  /** Dropping a row of the COMPARE changes only the rows that are made from it. */
  get isRowWise(): boolean {
    return !this.groups && !this.limits && this.distinctOn.length === 0 && this.windowCalls.length === 0;
  }

  /** Its select list gives one row for each row that passes its conditions. */
  get keepsRowCount(): boolean {
    const expands = expandsRows([this.query.targetList, this.query.sortClause]);
    const isDistinct = this.query.distinctClause !== undefined && this.distinctOn.length === 0;
    return !this.isJoin && !this.groups && !expands && !isDistinct;
  }

  private own({ item, index = -1 }: Partial<BoundColumn> = {}): Origin | undefined {
    return item === this.item ? this.columns[index] : undefined;
  }

  /** The item's column that USING joins on. With `merged`, only if the join has left it its type. */
  joinedOn(name: string | undefined, merged?: Typed): Origin | undefined {
    const isAlike = ({ type, storage }: Typed): boolean =>
      !merged || (type.oid === merged.type.oid && storage === merged.storage);
    const fields = this.bindings.items.get(this.item) ?? [];
    return this.columns[fields.findIndex((field) => field.name === name && isAlike(field.value))];
  }

  private passed(reference: Node): Origin | undefined {
    const bound = this.bindings.column(reference);
    // Only by USING can an unqualified name of the item mean another column, which is then equal.
    return this.own(bound) ?? (bound && this.joinedOn(bareName(reference), bound.value));
  }

  originOf(node: Node | undefined): Origin {
    if (!node) return {};
    if (as('FuncCall', node)?.over) return { source: node };
    if (as('ColumnRef', node)) return this.passed(node) ?? {};
    const localized = this.localize(node);
    const formula = localized && isFormula(localized, this.bindings) ? localized : undefined;
    const through = monotoneOperand(node);
    if (!through) return { formula };
    const { source, direction = 1 } = this.originOf(through.operand);
    return { source, direction: (direction * through.direction) as Direction, formula };
  }

  /** The COMPARE's output column that an expression is. */
  source(node: Node | undefined): string | undefined {
    return outputColumn(this.originOf(node));
  }

  /** An expression over the COMPARE's output columns, if it reads nothing else of this query. */
  localize(node: Node): Node | undefined {
    if (ownColumns(node).some((reference) => !this.passed(reference)?.formula)) return undefined;
    return replaceColumns(node, (reference) => this.passed(reference)?.formula, this.bindings.addCopy);
  }

  /** The SELECT's result columns; undefined where `(record).*` hides their positions. */
  outputs(): Origin[] | undefined {
    const outputs = (this.query.targetList ?? []).flatMap((target) => {
      const value = as('ResTarget', target)?.val;
      const reference = value && 'ColumnRef' in value ? this.bindings.references.get(value.ColumnRef) : undefined;
      return reference?.kind === 'star'
        ? reference.columns.map((bound) => this.own(bound) ?? {})
        : this.originOf(value);
    });
    return outputs.length === this.bindings.queries.get(this.query)?.columns.length ? outputs : undefined;
  }

  /** What a key of ORDER BY or DISTINCT ON is: these name result columns first, also by position. */
  sortOrigin(node: Node | undefined): Origin {
    const position = node && this.bindings.resultKeys.get(node);
    return position === undefined ? this.originOf(node) : (this.outputs()?.[position] ?? {});
  }
}

/** The SELECT that has `item` in its FROM clause. */
function readerOf(item: AnyNode, columns: readonly Origin[], tree: Tree): Reader | undefined {
  const joins: JoinExpr[] = [];
  for (let child: object = item; ; ) {
    const parent = tree.parent(child) as JoinExpr & SelectStmt;
    if (parent.fromClause?.includes(child as Node) && parent.op) {
      return new Reader(parent, joins, item, columns, tree.bindings);
    }
    const preserving = parent.larg === child ? 'JOIN_LEFT' : 'JOIN_RIGHT';
    if (parent.alias || (parent.jointype !== 'JOIN_INNER' && parent.jointype !== preserving)) return undefined;
    joins.push(parent);
    child = tree.parent(parent) as object;
  }
}

/** The node that holds a SELECT as its subquery. */
function holderOf(query: SelectStmt, tree: Tree): AnyNode | undefined {
  const [wrapper, , holder] = tree.ancestors(query);
  return as('SelectStmt', wrapper as AnyNode) && (holder as AnyNode | undefined);
}

function nextReader(reader: Reader, tree: Tree): Reader | undefined {
  const holder = holderOf(reader.query, tree);
  const outputs = reader.outputs();
  if (!holder || !outputs) return undefined;
  if ('RangeSubselect' in holder) return readerOf(holder, outputs, tree);
  const cte: CommonTableExpr | undefined = as('CommonTableExpr', holder);
  const references = cte ? tree.readersOf(cte) : [];
  return references.length === 1 ? readerOf(tree.parent(references[0]) as AnyNode, outputs, tree) : undefined;
}

/** The SELECT that holds the clause, then each one that alone reads the one before. */
export function readersOf(site: Site, tree: Tree): Reader[] {
  const columns = site.compare.columns.map(({ name }) => ({ source: name, formula: column(name) }));
  const readers: Reader[] = [];
  let reader = readerOf(site.placeholder, columns, tree);
  for (; reader && !readers.some(({ query }) => query === reader?.query); reader = nextReader(reader, tree)) {
    readers.push(reader);
  }
  return readers;
}

/** The readers whose conditions may be applied to the COMPARE's rows at once. */
export function rowWiseReaders(readers: readonly Reader[]): Reader[] {
  const last = readers.findIndex((reader) => !reader.isRowWise);
  return readers.slice(0, last < 0 ? undefined : last + 1);
}

export function subLinkOf(reader: Reader, tree: Tree): SubLink | undefined {
  return as('SubLink', holderOf(reader.query, tree));
}
