/** The Boolean settings `trendwise.NAME`, all on by default. None changes an answer. */
export const SWITCHES = {
  operator: 'Scores pairs in the trendwise operator; off runs the basic plan in DuckDB.',
  merging: 'Merges the group-bys of several views.',
  ungrouped: 'Reads an input that has one row a point without a group-by.',
  totals: 'Takes the points of OTHERS from the total at each key.',
  top_k: 'Hands ORDER BY score with LIMIT, and the best k for each trend, to the operator.',
  aggregates: 'Hands DISTINCT, and counts, sums and extremes of the score, to the operator.',
  run_pruning: 'Skips whole runs of pairs by a bound on each trend.',
  segment_pruning: 'Bounds each pair from segment summaries.',
  early_abandon: 'Stops scoring a pair once it cannot qualify.',
  symmetry: 'Scores a pair once where both of its orders are asked for.',
  cache: 'Keeps trends between queries.',
  r1: 'Compares on a foreign key, below the join.',
  r2: 'Removes duplicates below the operator when all measures are MIN or MAX.',
  r3: 'Pushes filters into the scans and the operator.',
  r4: 'Runs the more selective of two joined COMPAREs first.',
  r5: 'Runs a comparison written in plain SQL as the operator.',
} as const;

export type SwitchName = keyof typeof SWITCHES;

/** The integer settings `trendwise.NAME`, where 0, the default, leaves the choice to the server. */
export const COUNTS = {
  segments: { max: 1024, description: "Segments in a trend's summary; 0 follows Sturges' rule." },
  workers: { max: 1024, description: 'Worker threads that one query may use; 0 is all of them.' },
  fetch_limit: {
    max: 2 ** 31 - 1,
    description: 'Rows fetched from a source for work that it cannot do itself; 0 is 5 million.',
  },
} as const;

export type Switches = Readonly<Record<SwitchName, boolean> & Record<keyof typeof COUNTS, number>>;

export const DEFAULT_SWITCHES = Object.fromEntries([
  ...Object.keys(SWITCHES).map((name) => [name, true]),
  ...Object.keys(COUNTS).map((name) => [name, 0]),
]) as Switches;
