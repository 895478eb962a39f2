// PostgreSQL's currval() is the session's own, whereas DuckDB's is that of whoever drew last. So before a session
// draws from a sequence that another drew from, the value at which it stands is set aside for that other one.
import type { Connection } from '../../operators/duck/connection.ts';
import type { Database } from '../../operators/duck/database.ts';
import { quoteText } from '../../sql/quote.ts';
import type { DrawnValue, DrawnValues, NamedSequence } from '../../sql/schema.ts';

interface Turn {
  holder: SequenceTurns;
  /** Those whose statements may be drawing just now. */
  readonly drawing: Set<SequenceTurns>;
}

const TURNS = new WeakMap<Database, Map<string, Turn>>();

/** One session's share in the sequences, which go by their names in DuckDB. */
export class SequenceTurns implements DrawnValues {
  last: NamedSequence | undefined;
  private readonly own = new Map<string, DrawnValue>();
  private readonly turns: Map<string, Turn>;
  private readonly connection: Connection;

  constructor(connection: Connection) {
    this.connection = connection;
    this.turns = TURNS.get(connection.database) ?? new Map();
    TURNS.set(connection.database, this.turns);
  }

  current(sequence: string): DrawnValue {
    return this.own.get(sequence) ?? (this.turns.has(sequence) ? 'none' : 'latest');
  }

  /** Comes before a statement that draws from these sequences. */
  async take(sequences: readonly NamedSequence[]): Promise<void> {
    this.last = sequences.at(-1) ?? this.last;
    for (const { stored: sequence } of sequences.filter(({ stored }) => !stored.startsWith('temp.'))) {
      const turn = this.turns.get(sequence) ?? { holder: this, drawing: new Set() };
      const { holder, drawing } = turn;
      this.turns.set(sequence, turn);
      turn.holder = this;
      drawing.add(this);
      const mustSetAside = holder !== this && !drawing.has(holder) && holder.own.get(sequence) === 'latest';
      for (const session of drawing) session.own.set(sequence, drawing.size > 1 ? 'mixed' : 'latest');
      if (!mustSetAside) continue;
      holder.own.set(sequence, 'mixed');
      const value = await this.position(sequence);
      const isUndisturbed = turn.holder === this;
      if (isUndisturbed) holder.own.set(sequence, value);
    }
  }

  /** Comes after that statement, or after its failure. */
  release(): void {
    for (const sequence of this.own.keys()) this.turns.get(sequence)?.drawing.delete(this);
  }

  private async position(sequence: string): Promise<DrawnValue> {
    const name = quoteText(sequence.slice(sequence.lastIndexOf('.') + 1));
    const [row] = await this.connection.rows(`SELECT last_value FROM duckdb_sequences() WHERE sequence_name = ${name}`);
    return (row?.[0] as bigint | null | undefined) ?? 'none';
  }
}
