// The form controls that the page is made of.
import type { JSX } from 'preact';
import { useId, useLayoutEffect, useState } from 'preact/hooks';

interface FieldProps<Value> {
  readonly label: string;
  /** The words before the control, where they are not its label. */
  readonly lead?: string;
  readonly value: Value;
  /** Why it cannot be changed. */
  readonly fixed?: string;
  onPick(value: Value): void;
}

/** Each option is a value and its text. */
export function Select<Value extends string>(
  props: FieldProps<Value> & { options: readonly (readonly string[])[] },
): JSX.Element {
  const { label, lead = label, value, options, fixed, onPick } = props;
  return (
    <label title={fixed} class={fixed && 'fixed'}>
      {lead}
      <select
        aria-label={label}
        value={value}
        disabled={Boolean(fixed)}
        onChange={(event) => onPick(event.currentTarget.value as Value)}
      >
        {options.map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}

export function Check({ label, value, fixed, onPick }: FieldProps<boolean>): JSX.Element {
  return (
    <label title={fixed} class={fixed && 'fixed'}>
      <input
        type="checkbox"
        checked={value}
        disabled={Boolean(fixed)}
        onChange={(event) => onPick(event.currentTarget.checked)}
      />
      {label}
    </label>
  );
}

/** Text with suggestions. It is taken at Enter, on leaving, or when a suggestion is picked. */
export function Entry(
  props: FieldProps<string> & { suggestions: readonly string[]; placeholder?: string },
): JSX.Element {
  const { label, lead = label, value, suggestions, placeholder, onPick } = props;
  const id = useId();
  const [draft, setDraft] = useState(value);
  useLayoutEffect(() => setDraft(value), [value]);
  // A browser suggests only what matches the text, so the present value waits as a placeholder while one is picked.
  const isPicker = placeholder === undefined;
  const take = (text: string): void => {
    if (text !== value && (text !== '' || !isPicker)) onPick(text);
  };
  return (
    <label>
      {lead}
      <input
        aria-label={label}
        list={id}
        value={draft}
        placeholder={placeholder ?? value}
        onFocus={() => isPicker && setDraft('')}
        onBlur={() => isPicker && draft === '' && setDraft(value)}
        onInput={(event) => setDraft(event.currentTarget.value)}
        onChange={(event) => take(event.currentTarget.value)}
      />
      <datalist id={id}>
        {suggestions.map((suggestion) => (
          <option key={suggestion} value={suggestion} />
        ))}
      </datalist>
    </label>
  );
}
