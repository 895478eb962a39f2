// What a server says on a terminal once it has started: how to connect, and a COMPARE on the user's own columns.
import { QuoteUtils } from 'pgsql-deparser';
import { profileTable, type Suggestion, suggest, wideTables } from './suggest.ts';
import type { Supervisor } from './supervisor.ts';

const TABLES_TRIED = 5;

const spell = (name: string): string => QuoteUtils.quoteIdentifier(name);

function compareText(relation: string, { item, grouping, measure }: Suggestion): string {
  const [trend, along] = [spell(item.name), spell(grouping.name)];
  const axis = grouping.kind === 'timestamp' ? `date_trunc('day', ${along})` : along;
  const value = measure ? `AVG(${spell(measure.name)})` : 'COUNT(*)';
  return `Which two of ${trend} are most alike, along ${along}?

  SELECT a, b, score, sparkline(lhs, 24, rhs) AS a_trend, sparkline(rhs, 24, lhs) AS b_trend
  FROM ${relation}
  COMPARE [${trend} AS a <-> ${trend} AS b] [${axis}, ${value}]
  USING AVG OVER DIFF(1) AS score WITH (details, min_overlap = '50%')
  WHERE a < b ORDER BY score LIMIT 5;
`;
}

/** A table that cannot be read, or not at once, only goes without an example. */
async function example(supervisor: Supervisor): Promise<string> {
  const { state } = (await supervisor.ready()).catalog.commitLog;
  const wide = wideTables(state);
  const relations = [...state.all('table'), ...state.all('view')].filter(({ oid }) => !wide.has(oid));
  const client = await supervisor.connectLocally({ statement_timeout: '500ms', default_transaction_read_only: 'on' });
  try {
    for (const { schema, name } of relations.slice(0, TABLES_TRIED)) {
      const relation = schema === 'public' ? spell(name) : `${spell(schema)}.${spell(name)}`;
      const suggestion = await profileTable(client, relation).then(suggest, () => undefined);
      if (suggestion) return `\n${compareText(relation, suggestion)}`;
    }
    return '';
  } finally {
    client.close();
  }
}

export async function welcomeText(
  { host, port, webUrl }: { host: string; port: number; webUrl?: string },
  supervisor: Supervisor,
): Promise<string> {
  const address = host === '0.0.0.0' || host === '::' ? 'localhost' : host;
  const connecting = `\nConnect from another terminal:\n\n  psql -h ${address} -p ${port}\n`;
  const exploring = webUrl ? `\nExplore in a browser:\n\n  ${webUrl}\n` : '';
  return exploring + connecting + (await example(supervisor).catch(() => ''));
}
