// Which connections' statements call functions that are written in JavaScript.
import type { DuckDBClientContext } from '@duckdb/node-api';

/** What those functions and one connection tell each other about its current statement. */
export interface Caller {
  callsBack: boolean;
  /** Nobody will read the rest of its rows, so a function may give anything, as long as it is quick. */
  isAbandoned: boolean;
}

export class Callers {
  readonly byConnection = new Map<number, Caller>();

  /** For a function that is being bound. */
  of({ clientContext }: { readonly clientContext: DuckDBClientContext }): Caller {
    const caller = this.byConnection.get(clientContext.connectionId) as Caller;
    caller.callsBack = true;
    return caller;
  }
}
