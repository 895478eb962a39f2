// Tables whose answers are known by construction.

/** Each shop's amount on day `d` from 0 to 23, in eight rows a day. */
const SHOPS = {
  Rise: '10 + 2 * d',
  Twin: '10.25 + 2 * d + 0.2 * (d % 2)',
  Giant: '200 + 10 * d',
  Fall: '60 - 2 * d',
  Peak: '20 + 30 * sin(pi() * d / 23) ^ 2',
  Closed: 'CASE WHEN d NOT BETWEEN 10 AND 12 THEN 59 - 2 * d + d % 2 END',
  Even: '30 + d % 3',
  Split: '10 + d % 4 + 40 * (k % 2)',
};

const rowsOf = ([shop, amount]) => `
  SELECT '${shop}' AS shop, DATE '2024-03-01' + d AS day, CASE k % 2 WHEN 0 THEN 'web' ELSE 'store' END AS channel,
    (${amount})::float8 + (k - 3.5) / 10 AS amount
  FROM generate_series(0, 23) AS d, generate_series(0, 7) AS k`;

export const SHOPS_SQL = `CREATE TABLE shops AS
  SELECT * FROM (${Object.entries(SHOPS).map(rowsOf).join(' UNION ALL ')}) AS sold WHERE amount IS NOT NULL`;

export const AWKWARD = {
  table: '"it\'s <b>""odd""</b>"',
  item: '<img src=x onerror="document.title=1">',
  values: ["O'Hare'); --", '<script>document.title=1</script>', '=1+"1"\\'],
};

export const AWKWARD_SQL = `CREATE TABLE ${AWKWARD.table} AS
  SELECT item AS "${AWKWARD.item.replaceAll('"', '""')}", 2000 + y AS "year ""<i>""", (y * y * n)::float8 AS "a"
  FROM (VALUES ${AWKWARD.values.map((value, n) => `($$${value}$$, ${n + 1})`).join(', ')}) AS items (item, n),
    generate_series(1, 9) AS y`;

/** A column for each series, and one row a month. */
export const METALS_SQL = `CREATE TABLE metals AS
  SELECT make_date(2023, m, 1) AS month, 10.5 + m AS gold, 11.5 + m AS silver, 90.5 - m AS tin
  FROM generate_series(1, 12) AS m`;
