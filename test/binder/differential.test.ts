import { readdirSync } from 'node:fs';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { hasPostgres, startPostgres } from '../support/postgres.ts';
import { fixture, startTrendwise } from '../support/server.ts';
import { answer, compareCase, differences, readCases } from './compare-servers.ts';

const FILES = readdirSync(new URL('cases', import.meta.url));
/** Trendwise isolates by snapshot, and says so. */
const SNAPSHOTS = { default_transaction_isolation: 'repeatable read' };
/** The cases that the session's time zone can change. */
const ZONED = /@instant|timestamptz|TIME ZONE|to_timestamp|now\(\)|date_trunc|generate_series\(DATE/i;

describeWith('PostgreSQL', hasPostgres, 'the same text gives PostgreSQL’s answer', () => {
  let postgres;
  let trendwise;
  let servers;
  const onBoth = (sql) => Promise.all(servers.map((client) => client.query(sql)));

  beforeAll(async () => {
    [postgres, trendwise] = await Promise.all([startPostgres(SNAPSHOTS), startTrendwise()]);
    servers = [new pg.Client(postgres.config), await trendwise.connect()];
    await servers[0].connect();
    await onBoth(fixture('sales.sql'));
  });

  afterAll(async () => {
    await servers?.[0].end();
    await Promise.all([postgres?.stop(), trendwise?.stop()]);
  });

  function check(cases) {
    for (const entry of cases) it(entry.sql, async () => expect(await compareCase(servers, entry)).toEqual([]));
  }

  for (const file of FILES) describe(file, () => check(readCases(file)));

  describe('in a time zone with summer time', () => {
    beforeAll(() => onBoth("SET TimeZone = 'America/New_York'"));
    afterAll(() => onBoth('RESET TimeZone'));
    check(FILES.flatMap(readCases).filter((entry) => ZONED.test(entry.sql)));
  });

  describe('the statements of BI tools, in order', () => {
    const statements = [...fixture('bi-statements.sql').matchAll(/-- name: (\w+)\n(.*?);\n(?=\n|$)/gs)];
    for (const [, name, sql] of statements) {
      it(name, async () => {
        const [expected, actual] = await Promise.all(servers.map((client) => answer(client, sql)));
        expect(expected.message).toBeUndefined();
        expect(differences(expected, actual)).toEqual([]);
      });
    }
  });

  it('tells a different answer, type and error apart', async () => {
    const [one, two, wide, failed] = await Promise.all(
      ['1 AS x', '2 AS x', '1::int8 AS x', '1 / 0'].map((list) => answer(servers[0], `SELECT ${list}`)),
    );
    for (const other of [two, wide, failed]) expect(differences(one, other, { approximate: true })).toHaveLength(1);
  });
});
