// page/ is what runs in the browser. The address is its only state: each change of it starts an inquiry (inquiry.ts),
// which the pickers, the results and the editor show.
import { type JSX, render } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { pinned, readAddress, type Wishes, writeAddress } from '../question/choices.ts';
import { Editor } from './editor.tsx';
import { Select } from './fields.tsx';
import { type Inquiry, inquire } from './inquiry.ts';
import { Pickers } from './pickers.tsx';
import { logIn } from './requests.ts';
import { Results } from './results.tsx';

/** Marks the entries of the history that this page made. No link can bring it along. */
const OWN_ENTRY = 'own';

const currentWishes = (): Wishes => readAddress(location.hash.slice(1));

function Brand(): JSX.Element {
  return (
    <h1>
      <img src="icon.svg" alt="" width="22" height="22" />
      Trendwise
    </h1>
  );
}

function Login({ onEnter }: { onEnter(): void }): JSX.Element {
  const field = useRef<HTMLInputElement>(null);
  const [complaint, setComplaint] = useState('');
  useEffect(() => field.current?.focus(), []);
  const submit = (event: Event): void => {
    event.preventDefault();
    logIn(field.current?.value ?? '').then(onEnter, (error: Error) => setComplaint(error.message));
  };
  return (
    <form class="login card" onSubmit={submit}>
      <Brand />
      <label>
        Password <input ref={field} type="password" autocomplete="current-password" required />
      </label>
      <button type="submit" class="primary">
        Log in
      </button>
      <p role="alert">{complaint}</p>
    </form>
  );
}

function Page(): JSX.Element {
  const [inquiry, setInquiry] = useState<Inquiry>({ status: 'running' });
  const running = useRef<AbortController | null>(null);
  const report = (news: Partial<Inquiry>): void => setInquiry((known) => ({ ...known, ...news }));

  function ask(): void {
    running.current?.abort();
    running.current = new AbortController();
    void inquire(currentWishes(), history.state === OWN_ENTRY, running.current.signal, report);
  }

  function go(wishes: Wishes): void {
    const address = `#${writeAddress(wishes)}`;
    history[address === location.hash ? 'replaceState' : 'pushState'](OWN_ENTRY, '', address);
    ask();
  }

  function cancel(): void {
    running.current?.abort();
    report({ status: 'cancelled', found: undefined });
  }

  useLayoutEffect(() => {
    addEventListener('popstate', ask);
    ask();
  }, []);

  const { question, first, sql: written } = currentWishes();
  const isWritten = written !== undefined;
  // A click far down the page can ask a new question, whose answer starts at the top.
  useLayoutEffect(() => void scrollTo({ top: 0 }), [question, first, isWritten]);

  const { status, tables = [], table, choices } = inquiry;
  if (status === 'locked') return <Login onEnter={ask} />;

  const change = (wishes: Wishes): void => {
    const current = currentWishes();
    const guessed = Object.entries(choices ? pinned(choices) : {});
    // The address comes first, since it may be ahead of what is shown.
    const missing = guessed.filter(([name]) => current[name as keyof Wishes] === undefined);
    go({ ...current, ...Object.fromEntries(missing), sql: undefined, ...wishes });
  };
  const openTable = (name: string, unpivot?: boolean): void => {
    report({ choices: undefined });
    go({ table: name, unpivot, question: choices?.question });
  };
  // What is being edited stays above its result, and so in one place.
  const results = <Results inquiry={inquiry} onChange={change} onCancel={cancel} onRetry={ask} />;

  return (
    <>
      <header>
        <Brand />
        {tables.length > 0 && (
          <Select
            label="Table"
            value={table?.name ?? ''}
            options={[...(table ? [] : [['', '…']]), ...tables.map((name) => [name, name])]}
            onPick={openTable}
          />
        )}
        {table && table.unpivot !== 'none' && (
          <label title="For a table with a column for each series. It uses unpivot.">
            <input
              type="checkbox"
              checked={table.unpivot === 'applied'}
              onChange={(event) => openTable(table.name, event.currentTarget.checked)}
            />
            Each numeric column is a trend
          </label>
        )}
      </header>
      <main>
        <Pickers inquiry={inquiry} isWritten={isWritten} onChange={change} />
        {!isWritten && results}
        <Editor inquiry={inquiry} onRun={(sql) => (sql === inquiry.sql ? go(currentWishes()) : change({ sql }))} />
        {isWritten && results}
      </main>
    </>
  );
}

render(<Page />, document.body);
