// `npm start`: serves the real flights, and says what to type next.
import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { flightsParquet } from './flights.ts';

const COMMAND = fileURLToPath(new URL('../dist/server/launch.cjs', import.meta.url));

function invitation(host: string, port: number, webUrl: string): string {
  return `
Explore in a browser:

  ${webUrl}

Connect from another terminal:

  psql -h ${host === '0.0.0.0' || host === '::' ? 'localhost' : host} -p ${port}

Which two routes differ most in their daily delays, beyond what chance explains?

  SELECT * FROM flights
  COMPARE [route AS a <-> route AS b] [day, AVG(delay)]
  USING SUM OVER DIFF_AT_LEAST(2) AS score
  WHERE a < b ORDER BY score DESC LIMIT 5;

The same, with both routes' trends drawn on one scale:

  SELECT a, b, round(score) AS score,
    sparkline(lhs, 26, rhs) AS a_delay, sparkline(rhs, 26, lhs) AS b_delay
  FROM flights
  COMPARE [route AS a <-> route AS b] [day, AVG(delay)]
  USING SUM OVER DIFF_AT_LEAST(2) AS score WITH (details)
  WHERE a < b ORDER BY score DESC LIMIT 5;

Ctrl-C stops the server.
`;
}

if (!existsSync(COMMAND)) {
  console.error('Trendwise is not built yet: run npm install');
  process.exit(1);
}

const server = spawn(process.execPath, [COMMAND, await flightsParquet(), '--web', ...process.argv.slice(2)], {
  stdio: ['ignore', 'pipe', 'inherit'],
});

let webUrl = '';
// The server's log is piped, and so JSON, which tells the port that `--port 0` got.
createInterface({ input: server.stdout }).on('line', (line) => {
  const entry = line.startsWith('{') ? JSON.parse(line) : { msg: line };
  console.log(process.stdout.isTTY ? entry.msg : line);
  if (entry.msg?.startsWith('the explorer is at')) webUrl = entry.url;
  if (entry.msg?.startsWith('listening')) console.log(invitation(entry.host, entry.port, webUrl));
});

for (const signal of ['SIGINT', 'SIGTERM'] as const) {
  // A terminal sends Ctrl-C to the server too, and a second signal would cut its shutdown short.
  const reachesServer = signal === 'SIGINT' && process.stdin.isTTY;
  process.on(signal, () => reachesServer || server.killed || server.kill(signal));
}
// npm passes a signal only to its shell, which dies without passing it on.
const shell = process.ppid;
setInterval(() => process.ppid === shell || server.killed || server.kill(), 500);
server.on('close', (code) => process.exit(code ?? 1));
