SELECT $1
SELECT $1::int8, $1, $2 + 1, $3 || 'a', $4 * 1.5
SELECT * FROM items WHERE id = $1 AND name LIKE $2 AND "Name" = $3 AND day > $4 AND price BETWEEN $5 AND $6 AND code = $7 AND $8 LIMIT $9 OFFSET $10
SELECT id FROM items WHERE id = ANY ($1) AND name IN ($2, $3) AND "Name" = ANY ($4) AND $5 = ANY (nums) AND nums[$6] > short + $7
SELECT coalesce($1, ratio), CASE WHEN $2 THEN $3 ELSE day END, upper($4), round(price, $5), at + $6, nullif($7, 1) FROM items
SELECT id FROM items WHERE $1::text IS NULL OR name = $1
SELECT id FROM items WHERE $1 IS NULL
SELECT $2::int
SELECT $1 + $2
SELECT $1 UNION SELECT 1
SELECT * FROM (SELECT $1 AS a) s, (VALUES ($2, 1), (2.5, $3)) v
SELECT sum(id) OVER (ORDER BY id ROWS $1 PRECEDING), ntile($2) OVER (), lag(name, $3, $4) OVER () FROM items
SELECT percentile_cont($1) WITHIN GROUP (ORDER BY id), string_agg(name, $2) FROM items HAVING count(*) > $3
SELECT id + $1 FROM items GROUP BY id + $1 ORDER BY $2
SELECT id + $1 FROM orders GROUP BY n + $2
INSERT INTO items (id, "Name", price, tags, doc) VALUES ($1, $2, $3, $4, $5) RETURNING id, $6
INSERT INTO orders SELECT $1, $2, n, $3 FROM orders
UPDATE items SET at = $1, small = small + $2 WHERE key = $3
DELETE FROM orders WHERE (id, who) = ($1, $2)
SELECT * FROM generate_series(1, $1)
