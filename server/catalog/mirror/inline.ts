// SELECT … FROM sales JOIN (SELECT … FROM pg_class) c …  ->  SELECT … FROM sales JOIN (<the subquery's rows>) c …
// A statement that reads data as well as catalogs runs in DuckDB, on rows that the mirror has given.
import type { Node, RangeVar, SelectStmt } from '@pgsql/types';
import type { QueryContext } from '../../../operators/context.ts';
import { type AnyNode, as, findAll, names, type RawRelation } from '../../../sql/ast.ts';
import { columnName } from '../../../sql/binder/column-name.ts';
import { storageOf } from '../../../sql/binder/storage.ts';
import { textRelation } from '../../../sql/binder/translate.ts';
import * as build from '../../../sql/build.ts';
import { fail, SqlError } from '../../../sql/errors.ts';
import { unpacked } from '../../../sql/packed-rows.ts';
import { print } from '../../../sql/print.ts';
import { relationsIn } from '../../../sql/relations.ts';
import { elementOid, type PgType, pgType, typeNameOf } from '../../../sql/types.ts';
import type { TextRow } from '../../result.ts';
import { columnsIn } from '../expression.ts';
import type { SessionCatalog } from '../session-catalog.ts';
import {
  catalogUse,
  isCatalogFunction,
  isCatalogRelation,
  isInMirror,
  isSequenceCall,
  oidAliasOf,
  targetOf,
} from './routing.ts';
import type { Answer } from './wire.ts';

/** The catalogs' own types, such as `int2vector`, become text. */
export function knownType(type: PgType): PgType {
  return typeNameOf(elementOid(type.oid) ?? type.oid) ? type : pgType('text');
}

function rawRelation({ columns: described, rows }: Answer, alias?: RawRelation['alias']): Node {
  const columns = described.map(({ name, type }) => ({
    name,
    type: knownType(type),
    storage: storageOf(knownType(type)),
  }));
  return textRelation(columns, rows as TextRow[], alias);
}

export async function inlineCatalogs(ast: Node, catalog: SessionCatalog, context: QueryContext): Promise<Node> {
  if (!catalogUse(ast, catalog.current)) return ast;
  const catalogs = new Set(relationsIn(ast).filter((range) => isInMirror(range, catalog.current)));
  return new Inliner(catalog, context, catalogs).visit(unpacked(ast), undefined);
}

class Inliner {
  private readonly catalog: SessionCatalog;
  private readonly context: QueryContext;
  private readonly catalogs: ReadonlySet<RangeVar>;

  constructor(catalog: SessionCatalog, context: QueryContext, catalogs: ReadonlySet<RangeVar>) {
    this.catalog = catalog;
    this.context = context;
    this.catalogs = catalogs;
  }

  /** `parent` is the nearest node above. */
  async visit<T>(tree: T, parent: AnyNode | undefined): Promise<T> {
    if (typeof tree !== 'object' || tree === null) return tree;
    const isNode = /^[A-Z]/.test(Object.keys(tree)[0] ?? '');
    const node = tree as unknown as AnyNode;
    const replaced = isNode ? await this.replace(node, parent) : undefined;
    if (replaced) return replaced as T;
    const copy = (Array.isArray(tree) ? [] : {}) as T;
    for (const key in tree) copy[key] = await this.visit(tree[key], isNode ? node : parent);
    const target = isNode ? as('ResTarget', node) : undefined;
    if (!target?.val || target.name || !as('SelectStmt', parent) || as('ColumnRef', target.val)) return copy;
    return { ResTarget: { ...as('ResTarget', copy as AnyNode), name: columnName(target.val) } } as T;
  }

  private async replace(node: AnyNode, parent: AnyNode | undefined): Promise<AnyNode | undefined> {
    const { current } = this.catalog;
    const [select, range, target] = [as('SelectStmt', node), as('RangeVar', node), targetOf(node)];
    if (target && isCatalogRelation(target, current)) {
      fail('insufficient_privilege', `permission denied for table ${target.relname}`, target.location);
    }
    if (range && this.catalogs.has(range)) {
      const { alias = { aliasname: range.relname }, ...plain } = range;
      return rawRelation(await this.ask(build.select([build.STAR], { from: [{ RangeVar: plain }] })), alias);
    }
    if (select && !select.valuesLists && catalogUse(node as Node, current) === 'only') {
      return this.wholeQuery(select);
    }
    if (parent && isSequenceCall(parent) && as('A_Const', as('TypeCast', node)?.arg)) return node;
    return this.constant(node, parent);
  }

  /** Undefined if the query does not stand by itself, as when it refers to an outer one. */
  private async wholeQuery(select: SelectStmt): Promise<Node | undefined> {
    if (findAll('ParamRef', select).length > 0) return undefined;
    try {
      return { SelectStmt: build.select([build.STAR], { from: [rawRelation(await this.ask(select))] }) };
    } catch (error) {
      if (error instanceof SqlError && error.code.startsWith('42')) return undefined;
      throw error;
    }
  }

  /** The value of a catalog function or a `regclass` cast that does not depend on a row. */
  private async constant(node: AnyNode, parent: AnyNode | undefined): Promise<Node | undefined> {
    const alias = oidAliasOf(as('TypeCast', node));
    const isLookup = (alias && alias !== 'regtype') || isCatalogFunction(node);
    if (!isLookup || columnsIn(node).length + findAll('ParamRef', node).length + findAll('RangeVar', node).length > 0) {
      return undefined;
    }
    const isAlias = alias || build.functionName(node)?.startsWith('to_reg');
    // Such a value shows as a name, and compares as a number.
    const castTo = names(as('TypeCast', parent)?.typeName?.names).at(-1) ?? '';
    const showsName =
      as('ResTarget', parent) || /^(text|varchar|name)$/.test(castTo) || (parent && isSequenceCall(parent));
    const value = isAlias && !showsName ? build.cast(node as Node, 'oid') : (node as Node);
    const { columns, rows } = await this.ask(build.select([value]));
    if (rows.length !== 1) return undefined;
    return build.cast(build.textConstant(rows[0][0] as string | null), knownType(columns[0].type));
  }

  private ask(select: SelectStmt): Promise<Answer> {
    const ast = { SelectStmt: select };
    const statement = { ast, text: print(ast), location: -1 };
    return this.catalog.shared.mirror.ask(this.catalog, { statement, parameterTypes: [], binding: {} }, this.context);
  }
}
