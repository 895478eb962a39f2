// What is known about an expression besides its type. The rule that writes a piece of SQL notes its facts, and
// they hold for every expression around it, so nothing has to be read back from the text.

/**
 * - `immutable`: the same operands and settings give the same value.
 * - `stable`: one value throughout a statement, such as `now()`.
 * - `volatile`: each evaluation may give another value, or has an effect.
 */
export type Volatility = 'immutable' | 'stable' | 'volatile';

export interface Facts {
  readonly volatility: Volatility;
  /**
   * Some row may make it fail. True unless all its parts are declared safe, which they may be although they refuse
   * a date that is infinite or beyond the last timestamp.
   */
  readonly mayRaise: boolean;
  /** It depends on rows: a column, an aggregate, a window function or a subquery. */
  readonly readsColumn: boolean;
  /** It refuses some values by design: it holds a call of `raise`, or a division. */
  readonly hasCheck: boolean;
  /** Or a set-returning call: DuckDB takes neither inside a lambda. */
  readonly hasSubquery: boolean;
  readonly hasLambda: boolean;
  /** It calls a function that we register with DuckDB. */
  readonly callsBack: boolean;
}

const NONE: Facts = {
  volatility: 'immutable',
  mayRaise: false,
  readsColumn: false,
  hasCheck: false,
  hasSubquery: false,
  hasLambda: false,
  callsBack: false,
};

/** Those of the innermost `collect`. Binding never waits inside one, so one statement has it at a time. */
let current: Facts | undefined;

/** The facts so far of the expression that is being bound, its operands' among them. */
export function noted(): Facts {
  return current ?? NONE;
}

export function note(facts: Partial<Facts>): void {
  if (!current) return;
  const { volatility = 'immutable' } = facts;
  current = {
    volatility: volatility === 'immutable' || current.volatility === 'volatile' ? current.volatility : volatility,
    mayRaise: facts.mayRaise || current.mayRaise,
    readsColumn: facts.readsColumn || current.readsColumn,
    hasCheck: facts.hasCheck || current.hasCheck,
    hasSubquery: facts.hasSubquery || current.hasSubquery,
    hasLambda: facts.hasLambda || current.hasLambda,
    callsBack: facts.callsBack || current.callsBack,
  };
}

/** What `build` gives, and the facts that it notes. They are the caller's to pass on. */
export function collect<T>(build: () => T): [T, Facts] {
  const outer = current;
  current = NONE;
  try {
    return [build(), current];
  } finally {
    current = outer;
  }
}
