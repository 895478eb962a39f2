// The parser's thread. Trees leave it as pieces of JSON, which the main thread can read one at a time.
import { parentPort } from 'node:worker_threads';
import type { Node } from '@pgsql/types';
import { SqlError } from '../../sql/errors.ts';
import { cutRows, withValues } from '../../sql/packed-rows.ts';
import type { Statement } from '../../sql/parse.ts';
import { parseWithinTokens } from './limits.ts';

const BATCH_CHARACTERS = 100_000;

export interface ParseRequest {
  readonly text: string;
  readonly maxTokens: number;
}

export interface SentStatement extends Statement {
  /** Set where the rows of its VALUES have been cut out. They are that range of `pieces`. */
  readonly rows?: { readonly samples: readonly Node[]; readonly from: number; readonly to: number };
}

export interface Parsed {
  /** The JSON of some `SentStatement`s each. */
  readonly batches: readonly string[];
  readonly pieces: readonly string[];
}

export type ParseReply =
  Parsed | { readonly error: Pick<SqlError, 'code' | 'message' | 'location' | 'detail' | 'hint'> };

function serialized(statements: readonly Statement[]): Parsed {
  const batches: string[][] = [];
  const pieces: string[] = [];
  let room = 0;
  for (const statement of statements) {
    const cut = cutRows(statement.ast);
    const rows = cut && { samples: cut.samples, from: pieces.length, to: pieces.push(...cut.pieces) };
    const sent: SentStatement = rows ? { ...statement, ast: withValues(statement.ast, []), rows } : statement;
    const json = JSON.stringify(sent);
    if (room <= 0) {
      batches.push([]);
      room = BATCH_CHARACTERS;
    }
    batches[batches.length - 1].push(json);
    room -= json.length;
  }
  return { batches: batches.map((batch) => `[${batch}]`), pieces };
}

function answer({ text, maxTokens }: ParseRequest): ParseReply {
  try {
    return serialized(parseWithinTokens(text, maxTokens));
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    const { code, message, location, detail, hint } = error;
    return { error: { code, message, location, detail, hint } };
  }
}

parentPort?.on('message', (request: ParseRequest) => parentPort?.postMessage(answer(request)));
