// npm's `prepare` step: builds the package, also for `npm install --global` of a git URL.
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

const { npm_config_global, npm_config_global_prefix, npm_execpath, _PACOTE_NO_PREPARE_ } = process.env;

function npm(cwd, ...args) {
  execFileSync(process.execPath, [npm_execpath, ...args], { cwd, stdio: 'inherit' });
}

function installLocally(folder, dependencies) {
  npm(folder, 'ci', '--global=false', '--location=project', `--prefix=${folder}`, '--ignore-scripts', dependencies);
}

// npm prepares a git URL by running `npm install` in a temporary clone, and lets that inherit `--global`. So the clone
// gets no build tools, and the installed package, with its dependencies, is replaced by a link to the doomed clone.
if (npm_config_global === 'true' && _PACOTE_NO_PREPARE_) {
  const clone = process.cwd();
  const installed = join(npm_config_global_prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules/trendwise');
  const isLinked = existsSync(installed) && realpathSync(installed) === clone;
  // The link goes first: the outer npm may still be unpacking dependencies through it, into the clone.
  if (isLinked) {
    unlinkSync(installed);
    mkdirSync(installed, { recursive: true });
  }
  installLocally(clone, '--include=dev');
  if (isLinked) {
    for (const file of ['package.json', 'package-lock.json']) copyFileSync(file, join(installed, file));
    installLocally(installed, '--omit=dev');
  }
}

npm('.', 'run', '--silent', 'build');
