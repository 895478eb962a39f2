// A build step: joins the page and its libraries into the few files that serve.ts hands out.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const outdir = 'dist/server/web/assets';

const { metafile } = await build({
  entryPoints: ['index.html', 'page.tsx', 'page.css', 'icon.svg'].map((file) => `server/web/page/${file}`),
  outdir,
  loader: { '.html': 'copy', '.svg': 'copy' },
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2023',
  banner: { js: '// The licences of the libraries in this file are in licenses.txt.' },
  metafile: true,
});

const packages = Object.keys(metafile.inputs).flatMap(
  (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
);
const licenses = [...new Set(packages)].sort().flatMap((folder) =>
  readdirSync(folder)
    .filter((file) => /^licen[cs]e/i.test(file))
    .map((file) => `${folder.replace(/.*node_modules\//, '')}\n\n${readFileSync(`${folder}/${file}`, 'utf8')}`),
);
writeFileSync(`${outdir}/licenses.txt`, licenses.join('\n\n'));
