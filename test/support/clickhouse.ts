import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from './postgres.ts';

const SERVER = ['/usr/sbin/clickhouse-server', '/usr/bin/clickhouse-server'].find((path) => existsSync(path));

export const hasClickHouse = SERVER !== undefined;

/** A user beside `default`, with a password that needs escaping in a URL. */
export const READER = { name: 'reader', password: 'p@ss/w0rd' };

function user(name, password, profile = 'default') {
  return `<${name}><password>${password}</password><networks><ip>127.0.0.1</ip></networks>
    <profile>${profile}</profile><quota>default</quota></${name}>`;
}

const LENIENT = '<skip_unavailable_shards>1</skip_unavailable_shards>';

/** Each is also a user, without a password. */
const PROFILES = Object.entries({
  lenient: LENIENT,
  readonly: '<readonly>1</readonly>',
  lenient_readonly: `${LENIENT}<readonly>1</readonly>`,
});

const USERS = `<yandex><profiles><default><background_pool_size>2</background_pool_size>
  <background_schedule_pool_size>2</background_schedule_pool_size></default>
  ${PROFILES.map(([name, settings]) => `<${name}>${settings}</${name}>`).join('')}</profiles>
  <users>${user('default', '')}${user(READER.name, READER.password)}
  ${PROFILES.map(([name]) => user(name, '', name)).join('')}</users><quotas><default/></quotas></yandex>`;

function configuration(dir, own, all) {
  const shards = all.map(({ tcp }) => `<shard><replica><host>127.0.0.1</host><port>${tcp}</port></replica></shard>`);
  return `<yandex><logger><level>error</level><log>${dir}/log</log></logger>
    <listen_host>127.0.0.1</listen_host><http_port>${own.http}</http_port><tcp_port>${own.tcp}</tcp_port>
    <path>${dir}/</path><tmp_path>${dir}/tmp/</tmp_path><users_config>users.xml</users_config>
    <mark_cache_size>100000000</mark_cache_size><default_profile>default</default_profile>
    <timezone>Asia/Tokyo</timezone><remote_servers><shards>${shards.join('')}</shards></remote_servers></yandex>`;
}

function shard(dir, own, all) {
  mkdirSync(dir);
  writeFileSync(join(dir, 'config.xml'), configuration(dir, own, all));
  writeFileSync(join(dir, 'users.xml'), USERS);
  let child = null;

  async function query(sql) {
    const response = await fetch(`http://127.0.0.1:${own.http}/`, { method: 'POST', body: sql });
    const text = await response.text();
    if (!response.ok) throw new Error(text);
    return text;
  }

  async function start() {
    child = spawn(SERVER, [`--config-file=${join(dir, 'config.xml')}`], { cwd: dir, stdio: 'ignore' });
    for (let attempt = 0; ; attempt++) {
      try {
        return await query('SELECT 1');
      } catch (error) {
        if (attempt > 1200) throw error;
        await sleep(50);
      }
    }
  }

  /** Goes down at once, and keeps the data for `start`. */
  async function kill() {
    if (child.exitCode !== null || child.signalCode !== null) return;
    child.kill('SIGKILL');
    await once(child, 'exit');
  }

  return { port: own.http, query, start, kill };
}

/** Two ClickHouse servers on loopback that form the cluster `shards`. Their time zone is not UTC, on purpose. */
export async function startClickHouse() {
  const dir = mkdtempSync(join(tmpdir(), 'trendwise-ch-'));
  const ports = [];
  for (let i = 0; i < 2; i++) ports.push({ http: await freePort(), tcp: await freePort() });
  const shards = ports.map((own, i) => shard(join(dir, `shard${i}`), own, ports));
  await Promise.all(shards.map((each) => each.start()));

  /** Makes `name` a Distributed table over `name_shard` on each server. */
  async function createDistributed(name, columns) {
    for (const { query } of shards) {
      await query(`CREATE TABLE ${name}_shard (${columns}) ENGINE = MergeTree ORDER BY tuple()`);
      await query(`CREATE TABLE ${name} (${columns}) ENGINE = Distributed(shards, default, ${name}_shard)`);
    }
  }

  async function stop() {
    await Promise.all(shards.map((each) => each.kill()));
    rmSync(dir, { recursive: true, force: true });
  }

  const url = `clickhouse://${READER.name}:${encodeURIComponent(READER.password)}@127.0.0.1:${ports[0].http}/default`;
  return { url, port: ports[0].http, shards, query: shards[0].query, createDistributed, stop };
}
