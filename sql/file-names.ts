// FROM 'visits.csv', as DuckDB spells it, is short for FROM read_csv('visits.csv').
import type { Node, RawStmt } from '@pgsql/types';
import { as, make, rewrite } from './ast.ts';
import { nameList } from './build.ts';
import { SqlError } from './errors.ts';
import { type Token, Tokens } from './tokens.ts';

function readerOf(path: string): string {
  const extension = /\.(\w+)(?:\.gz|\.zst)?$/.exec(path.toLowerCase())?.[1] ?? '';
  if (extension === 'parquet') return 'read_parquet';
  return ['json', 'jsonl', 'ndjson'].includes(extension) ? 'read_json' : 'read_csv';
}

/** The string at which the parser stopped, if it stands where a table does. */
function fileNameAt(text: string, error: unknown): Token | undefined {
  if (!(error instanceof SqlError) || error.location === undefined || !error.message.includes(`near "'`)) return;
  const tokens = Tokens.scan(text);
  if (!tokens) return;
  const index = tokens.indexAt(error.location);
  const token = tokens.at(index);
  return tokens.is(index - 1, 'from', 'join', ',') && /^'.+\.\w+'$|^'.*\/.*'$/.test(token.text) ? token : undefined;
}

/** Each name costs one more parse. */
const MAX_FILE_NAMES = 16;

/** Parses with a table name of the same length in place of each file name, which keeps all locations. */
export function parseWithFileNames(text: string, parse: (text: string) => RawStmt[], room = MAX_FILE_NAMES): RawStmt[] {
  try {
    return parse(text);
  } catch (error) {
    const token = room > 0 ? fileNameAt(text, error) : undefined;
    if (!token) throw error;
    const { start: location, end } = token;
    const standIn = Buffer.from(text)
      .fill(' ', location, end)
      .fill('_', location, location + 1);
    const sval = token.text.slice(1, -1).replaceAll("''", "'");
    const args = [make('A_Const', { sval: { sval }, location })];
    const call = make('FuncCall', { funcname: nameList([readerOf(sval)]), args, location });
    let replaced = false;
    let statements: RawStmt[];
    try {
      statements = parseWithFileNames(standIn.toString(), parse, room - 1);
    } catch (later) {
      throw later instanceof SqlError && later.location === location ? error : later;
    }
    const result = rewrite(statements, (node): Node | undefined => {
      const table = as('RangeVar', node);
      if (table?.location !== location) return undefined;
      replaced = true;
      return make('RangeFunction', { functions: [make('List', { items: [call, {} as Node] })], alias: table.alias });
    });
    // It stood where only a real table can, as after DELETE FROM.
    if (!replaced) throw error;
    return result;
  }
}
