import { readdirSync } from 'node:fs';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { hasPostgres, startPostgres } from '../support/postgres.ts';
import { fixture, startTrendwise } from '../support/server.ts';
import { answer, compareCase, differences, readCases } from './compare-servers.ts';
import { generateQueries } from './generated/generate.ts';

const QUERIES_PER_SEED = 100;
const SEEDS = Number(process.env.GENERATED_QUERIES ?? 300) / QUERIES_PER_SEED;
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
    await onBoth(fixture('sales.sql') + fixture('every-type.sql') + fixture('alike.sql'));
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

  it('reads each of PostgreSQL’s zone abbreviations', async () => {
    const { rows } = await servers[0].query('SELECT array_agg(abbrev) AS names FROM pg_timezone_abbrevs');
    const sql = `SELECT name, CAST('2022-01-15 12:00 ' || name AS timestamptz), TIMESTAMP '2022-07-15' AT TIME ZONE name
      FROM unnest('{${rows[0].names}}'::text[]) AS name ORDER BY name`;
    const [expected, actual] = await Promise.all(servers.map((client) => answer(client, sql)));
    expect(expected.rows.length).toBeGreaterThan(150);
    expect(differences(expected, actual)).toEqual([]);
  });

  describe.each(['YMD', 'DMY'])('with DateStyle %s', (order) => {
    beforeAll(() => onBoth(`SET DateStyle = 'ISO, ${order}'`));
    afterAll(() => onBoth('RESET DateStyle'));
    const written = ['10-11-12', '10/11/2012', '2010-11-12', '10 Nov 12', 'Nov 10 2012', '101112', '10-11-12 08:30'];
    check([{ sql: '@written::date', sets: new Map([['written', written.map((text) => `'${text}'::text`)]]) }]);
  });

  describe('generated queries', () => {
    it.each(Array.from({ length: SEEDS }, (_, i) => i + 1))('of seed %i', async (seed) => {
      const found = [];
      let answered = 0;
      for (const sql of generateQueries(seed, QUERIES_PER_SEED)) {
        const [expected, actual] = await Promise.all(servers.map((client) => answer(client, sql)));
        // PostgreSQL does not say which rows it evaluates, so that it may fail where we need not.
        if (expected.code) continue;
        answered++;
        found.push(...differences(expected, actual, { approximate: true, label: () => sql }));
      }
      expect(found).toEqual([]);
      expect(answered).toBeGreaterThan(0.9 * QUERIES_PER_SEED);
    });
  });

  it('tells a different answer, type and error apart', async () => {
    const [one, two, wide, failed] = await Promise.all(
      ['1 AS x', '2 AS x', '1::int8 AS x', '1 / 0'].map((list) => answer(servers[0], `SELECT ${list}`)),
    );
    for (const other of [two, wide, failed]) expect(differences(one, other, { approximate: true })).toHaveLength(1);
  });
});
