// Each script is sent to PostgreSQL and to Trendwise, and every message of the replies must be the same.
import { afterAll, beforeAll, expect, it } from 'vitest';
import { startServer } from '../../server/index.ts';
import { describeWith } from '../support/needs.ts';
import { hasPostgres, startPostgres } from '../support/postgres.ts';
import { openSession } from '../support/wire-client.ts';
import { CURSOR_SCRIPTS } from './scripts/cursors.ts';
import { EXTENDED_SCRIPTS } from './scripts/extended.ts';
import { SETTING_SCRIPTS } from './scripts/settings.ts';
import { TRANSACTION_SCRIPTS } from './scripts/transactions.ts';

const SETUP = `CREATE TEMP TABLE t (n int PRIMARY KEY, s text); INSERT INTO t VALUES (1,'a'),(2,'b'),(3,'c'),(4,'d'),(5,'e')`;

/** A step is the text of a simple query, or the messages that precede a Sync. */
async function transcript(port, steps) {
  const client = await openSession(port);
  await client.rows(SETUP);
  const replies = [];
  for (const [index, step] of steps.entries()) {
    const isSimple = typeof step === 'string';
    const lines = await (isSimple ? client.query(step) : client.cycle(...step));
    const shared = lines
      // Whether an error comes before or after the RowDescription depends on the plan.
      .filter((line, at) => !(line.startsWith('columns') && lines[at + 1].startsWith('error')))
      // Only PostgreSQL 18 and later report it.
      .filter((line) => !line.startsWith('status search_path'));
    replies.push(`${isSimple ? step : `step ${index}`}  =>  ${shared.join(', ')}`);
  }
  client.close();
  return replies;
}

describeWith('PostgreSQL', hasPostgres, 'a session answers as PostgreSQL does', () => {
  const servers = {};
  beforeAll(async () => {
    [servers.reference, servers.ours] = await Promise.all([startPostgres(), startServer({ port: 0, threads: 1 })]);
  });
  afterAll(() => Promise.all(Object.values(servers).map((server) => server.stop())));

  const scripts = { ...TRANSACTION_SCRIPTS, ...EXTENDED_SCRIPTS, ...CURSOR_SCRIPTS, ...SETTING_SCRIPTS };
  it.each(Object.entries(scripts))('%s', async (_name, steps) => {
    expect(await transcript(servers.ours.port, steps)).toEqual(await transcript(servers.reference.port, steps));
  });
});
