// A current ClickHouse: its embedded build, chdb, behind as much of the HTTP interface as a source uses.
// Install it with `npm install --prefix test/support/chdb`. A process can hold only one.
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describeWith } from './needs.ts';
import { freePort } from './postgres.ts';

const PACKAGE = new URL('chdb/', import.meta.url);

export const hasChdb = existsSync(new URL('node_modules/chdb', PACKAGE));

export const describeWithChdb = (name, suite) => describeWith('chdb (test/support/chdb)', hasChdb, name, suite);

/** It listens on no TCP port, but takes a shard at `own` for itself. */
function configuration(dir, own, down) {
  const shard = (port) => `<shard><replica><host>127.0.0.1</host><port>${port}</port></replica></shard>`;
  return `<clickhouse><tcp_port>${own}</tcp_port><users_config>${dir}/users.xml</users_config>
    <remote_servers><shards>${shard(own)}${shard(own)}</shards>
    <half_down>${shard(own)}${shard(down)}</half_down></remote_servers></clickhouse>`;
}

function users({ settings = '', constraints = '' } = {}) {
  return `<clickhouse><profiles><default><session_timezone>Asia/Tokyo</session_timezone>
    ${settings}<constraints>${constraints}</constraints></default></profiles>
    <users><default><password/><profile>default</profile><access_management>1</access_management></default></users>
    </clickhouse>`;
}

/** The cluster `shards` is this server twice, and `half_down` is this server and one that is down. */
export async function startChdb() {
  const { Session } = createRequire(PACKAGE)('chdb');
  const dir = mkdtempSync(join(tmpdir(), 'trendwise-chdb-'));
  writeFileSync(join(dir, 'config.xml'), configuration(dir, await freePort(), await freePort()));
  writeFileSync(join(dir, 'users.xml'), users());
  const connect = () => new Session(join(dir, 'data'), { connectionArgs: [`--config-file=${dir}/config.xml`] });
  let admin = connect();
  const query = async (sql) => admin.query(sql, 'TabSeparated');
  let profile = '';

  async function answer(sql, parameters = []) {
    const session = connect();
    try {
      if (profile) session.query(`SET ${profile}`);
      // The real server drops a setting of the URL that changes nothing. Here only those that undo the profile count.
      for (const [name, value] of parameters) {
        if (new RegExp(`\\b${name} =`).test(profile)) session.query(`SET ${name} = '${value}'`);
      }
      return (await session.queryAsync(sql)).bytes();
    } finally {
      session.close();
    }
  }

  const http = createServer(async (request, response) => {
    try {
      response.end(await answer(await text(request), new URL(request.url, 'http://127.0.0.1').searchParams));
    } catch (error) {
      response.writeHead(500).end(error.message.replace(/^.*(?=Code: \d+\. DB::)/, ''));
    }
  }).listen(0, '127.0.0.1');
  await once(http, 'listening');

  /** As on Debian's servers, rows go into `name_shard`. Each shard reads every other one of them. */
  async function createDistributed(name, columns) {
    await query(`CREATE TABLE ${name}_shard (${columns}) ENGINE = MergeTree ORDER BY tuple()`);
    await query(`CREATE VIEW ${name}_half AS SELECT * FROM ${name}_shard WHERE _part_offset % 2 + 1 = shardNum()`);
    await query(`CREATE TABLE ${name} (${columns}) ENGINE = Distributed(shards, default, ${name}_half)`);
  }

  async function stop() {
    http.closeAllConnections();
    await once(http.close(), 'close');
    admin.close();
    rmSync(dir, { recursive: true, force: true });
  }

  /** Starts each later request with these settings, written as after SET. */
  function setProfile(settings) {
    profile = settings;
  }

  /** Restarts with another default profile, in XML: a constraint cannot be set otherwise. */
  function restart(defaultProfile) {
    admin.close();
    writeFileSync(join(dir, 'users.xml'), users(defaultProfile));
    admin = connect();
  }

  /** Unlike `query`, it is subject to the profile. */
  const ask = async (sql) => Buffer.from(await answer(sql)).toString();

  const url = `clickhouse://127.0.0.1:${http.address().port}/default`;
  return { url, shards: [{ query }], query, ask, createDistributed, setProfile, restart, stop };
}
