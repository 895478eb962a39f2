// Expands the rules of grammar.ts into queries. The same seed gives the same query.
import fc from 'fast-check';
import { COLUMNS, CONSTANTS, GENERIC, KEYS, RULES, SHAPES } from './grammar.ts';

const MAX_DEPTH = 3;
const TYPES = Object.keys(COLUMNS);
const HOLE = /^<(\^?)(?:([ab]):(?=[a-z]))?(\.?[A-Za-z]+)(?::(\d))?>/;

/** The alternatives of the bracket that opens `text`, and what follows it. `||` between spaces is SQL's operator. */
function bracket(text) {
  const parts = [''];
  let level = 0;
  for (let at = 0; ; at++) {
    if ('}⟧'.includes(text[at]) && --level === 0) return [parts, text.slice(at + 1)];
    if (text.startsWith(' || ', at)) {
      parts[parts.length - 1] += ' || ';
      at += 3;
    } else if (text[at] === '|' && level === 1) parts.push('');
    else if (!'{⟦'.includes(text[at]) || level++ > 0) parts[parts.length - 1] += text[at];
  }
}

function queryFrom(draws) {
  let drawn = 0;
  let tables = 0;
  const pick = (items) => items[draws[drawn++ % draws.length] % items.length];

  function expression(type, aliases, depth) {
    const isValue = type in COLUMNS;
    if (isValue && (depth <= 0 || pick([true, false, false, false]))) {
      if (pick([true, false, false, false, false])) return expand(CONSTANTS[type], {});
      return `${pick(aliases)}.${pick(COLUMNS[type])}`;
    }
    const rules = isValue ? pick([GENERIC, RULES[type], RULES[type]]) : RULES[type];
    return expand(pick(rules), { type, aliases, depth: isValue ? depth - 1 : depth, named: new Map() });
  }

  function fill([, outer, alias, kind, label], place) {
    const aliases = alias ? [alias] : outer ? place.outer : place.aliases;
    const known = place.named.get(label);
    if (kind === 'like') return expression(known.type, aliases, place.depth);
    if (known) return known.sql;
    const type = { T: place.type, any: pick(TYPES), key: pick(KEYS) }[kind] ?? kind;
    const sql = kind[0] === '.' ? pick(aliases) + kind : expression(type, aliases, place.depth);
    if (label) place.named.set(label, { type, sql });
    return sql;
  }

  function subquery(rule, place) {
    const alias = `t${++tables}`;
    const aliases = rule[0] === '!' ? [alias] : [alias, alias, ...place.aliases];
    return expand(rule.replace(/^!/, '').replace(/#(?!>)/g, alias), { ...place, aliases, outer: place.aliases });
  }

  function expand(rule, place) {
    let sql = '';
    for (let rest = rule; rest; ) {
      const hole = HOLE.exec(rest);
      if (hole) {
        sql += fill(hole, place);
        rest = rest.slice(hole[0].length);
      } else if ('{⟦'.includes(rest[0])) {
        const [parts, after] = bracket(rest);
        // Braces without a choice are those of an array or of JSON.
        if (rest[0] === '⟦') sql += subquery(parts[0], place);
        else sql += parts.length > 1 ? expand(pick(parts), place) : `{${parts[0]}}`;
        rest = after;
      } else {
        sql += rest[0];
        rest = rest.slice(1);
      }
    }
    return sql;
  }

  const [aliases, shape] = pick(SHAPES);
  return expand(shape, {
    aliases: aliases.split(' '),
    depth: 1 + pick([...Array(MAX_DEPTH).keys()]),
    named: new Map(),
  });
}

export function generateQueries(seed, count) {
  const draws = fc.noBias(fc.array(fc.nat(), { minLength: 499, maxLength: 499 }));
  return fc.sample(draws, { seed, numRuns: count }).map(queryFrom);
}
