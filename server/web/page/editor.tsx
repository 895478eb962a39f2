// The SQL that ran, to edit, run and copy, with an error shown at its position.
import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { createViewSql } from '../question/sql.ts';
import { copyText } from './exports.ts';
import type { Inquiry } from './inquiry.ts';

/** The text before the word at a position, the word, and the rest. The server counts code points. */
function splitAt(sql: string, position: number): string[] {
  const before = [...sql].slice(0, position - 1).join('');
  const word = /^("[^"]*"|'[^']*'|[\p{L}\p{N}_]+|.|)/u.exec(sql.slice(before.length))?.[0] ?? '';
  return [before, word, sql.slice(before.length + word.length)];
}

export function Editor({ inquiry, onRun }: { inquiry: Inquiry; onRun(sql: string): void }): JSX.Element {
  const { sql = '', error, status, table, choices } = inquiry;
  const area = useRef<HTMLTextAreaElement>(null);
  const [draft, setDraft] = useState(sql);
  const [copied, setCopied] = useState('');
  useLayoutEffect(() => setDraft(sql), [sql]);
  const position = draft === sql ? error?.position : undefined;
  const [before, word, after] = position ? splitAt(sql, position) : [draft, '', ''];
  useLayoutEffect(() => {
    if (position) area.current?.setSelectionRange(before.length, before.length);
  }, [error]);

  const copyButton = (label: string, text: string): JSX.Element => (
    <button
      type="button"
      onClick={async () => {
        await copyText(text);
        setCopied(label);
        setTimeout(setCopied, 1500, '');
      }}
    >
      {copied === label ? 'Copied' : label}
    </button>
  );
  const press = (event: KeyboardEvent): void => {
    if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    onRun(draft);
  };
  return (
    <section class="editor card" aria-label="SQL">
      <div class="row">
        <h2>SQL</h2>
        <button
          type="button"
          class={draft !== sql || status === 'held' ? 'primary' : undefined}
          title="Ctrl+Enter"
          onClick={() => onRun(draft)}
        >
          Run
        </button>
        {copyButton('Copy', draft)}
        {copyButton('Copy as CREATE VIEW', createViewSql(`${table?.name ?? ''} ${choices?.question ?? ''}`, draft))}
      </div>
      <div class="code">
        {/* The same text lies unseen behind the field, to give it its height and to carry the mark. */}
        <pre aria-hidden="true">
          {before}
          {position && <mark>{word || ' '}</mark>}
          {`${after}\n`}
        </pre>
        <textarea
          ref={area}
          aria-label="SQL text"
          aria-invalid={Boolean(position)}
          spellcheck={false}
          autocapitalize="off"
          value={draft}
          onInput={(event) => setDraft(event.currentTarget.value)}
          onKeyDown={press}
        />
      </div>
      {position && (
        <p class="fault">
          Line {before.split('\n').length}, column {[...before.slice(before.lastIndexOf('\n') + 1)].length + 1}:{' '}
          {error?.message}
        </p>
      )}
    </section>
  );
}
