// Where sequences stand. As in PostgreSQL, that is no part of a snapshot: a value once drawn counts for everyone.
import type { Connection } from '../../operators/duck/connection.ts';
import { type SequenceEntry, storedSequence } from './entries.ts';

export interface SequencePosition {
  readonly sequence: SequenceEntry;
  readonly value: bigint;
  /** False if `value` is the next to be given out, and true if it was the last. */
  readonly isCalled: boolean;
}

export async function positionsOf(
  sequences: readonly SequenceEntry[],
  connection: Connection,
  signal: AbortSignal,
): Promise<SequencePosition[]> {
  if (sequences.length === 0) return [];
  const rows = await connection.rows(
    `SELECT if(temporary, 'temp.', '') || schema_name || '.' || sequence_name, last_value, start_value
     FROM duckdb_sequences()`,
    signal,
  );
  const stored = new Map(rows.map(([name, ...values]) => [name, values]));
  return sequences.map((sequence) => {
    const [last, start] = stored.get(storedSequence(sequence)) as [bigint | null, bigint];
    return { sequence, value: last ?? start, isCalled: last !== null };
  });
}
