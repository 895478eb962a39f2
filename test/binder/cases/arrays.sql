@ints int4[]: '{1,2,3}' | '{}' | '{2,NULL,2}' | '{5}' | NULL
@texts text[]: '{a,"b c",NULL,""}' | '{}' | NULL
@int int4: -1 | 0 | 1 | 2 | 5 | NULL
array_length(@ints, @int)
array_lower(@ints, @int)
array_upper(@ints, 1)
array_ndims(@ints)
array_dims(@ints)
cardinality(@ints)
cardinality(ARRAY[[1, 2], [3, 4], [5, 6]]), array_length(ARRAY[[1, 2], [3, 4], [5, 6]], 2), array_dims(ARRAY[[1, 2]])
array_append(@ints, @int)
array_prepend(@int, @ints)
array_cat(@ints, @ints)
@ints || @ints
@ints || @int
@int || @ints
@ints || '{7,8}'
@texts || 'x'::text
ARRAY[[1, 2]] || ARRAY[3, 4], ARRAY[1] || 2::int8, ARRAY[1.5] || 22.5
array_position(@ints, @int)
array_position(@ints, 2, 2)
array_positions(@ints, @int)
array_remove(@ints, @int)
array_replace(@ints, @int, @int)
@separator text: ', ' | '' | NULL
array_to_string(@ints, @separator)
array_to_string(@texts, '|', @separator)
array_to_string(ARRAY[true, false], ','), array_to_string(ARRAY[[1.0, 2.5]]::float8[], ' ')
array_fill(7, ARRAY[3]), array_fill('x'::text, ARRAY[0])
trim_array(@ints, @int)
@ints @> @ints
@ints <@ ARRAY[1, 2, 3]
@ints && @ints
@ints = @ints
@ints < @ints
@int = ANY (@ints)
@int <> ALL (@ints)
(@ints)[@int]
(@ints)[@int:2]
@texts::text
ARRAY[1.0, 2.5], ARRAY['a', NULL], ARRAY[DATE '2024-01-01'], '{{1,2},{3,4}}'::int[]
SELECT unnest(ARRAY[3, NULL, 1])
SELECT unnest(ARRAY[[1, 2], [3, 4]]), unnest(ARRAY['a'])
SELECT * FROM unnest(ARRAY[1, 2], ARRAY['a', 'b', 'c']) WITH ORDINALITY AS t(a, b, n)
SELECT unnest(NULL::int[])
SELECT upper(unnest(ARRAY['a', 'b'])), round(unnest(ARRAY[0.5, 1.5]::float8[]))
SELECT generate_subscripts(ARRAY[5, 6, 7], 1), generate_subscripts(ARRAY[5, 6], 1, true)
SELECT ARRAY(SELECT DISTINCT month FROM sales ORDER BY 1)
SELECT generate_series(1, 5)
SELECT * FROM generate_series(10, 1, -4)
SELECT generate_series(1, 3::int8), generate_series(5, 1)
SELECT * FROM generate_series(1, NULL)
SELECT * FROM generate_series(1, 3, 0)
SELECT generate_series(0.00, 1, 0.25)
SELECT * FROM generate_series(0.1, 0.7, 0.2) AS g(x)
SELECT * FROM generate_series(2147483646, 2147483647)
SELECT sum(g) FROM generate_series(1, 100000) AS g
SELECT a, b FROM generate_series(1, 3) AS a, generate_series(1, a) AS b ORDER BY 1, 2
SELECT * FROM generate_series((SELECT min(month) FROM sales), (SELECT max(month) FROM sales))
SELECT word, count(*) FROM sales, unnest(string_to_array(product, ' ')) AS word GROUP BY 1
-- Sessions and uuids
pg_typeof(1), pg_typeof(1.5), pg_typeof(now()), pg_typeof(ARRAY['a']), pg_typeof('a'::varchar(3))::text
SELECT pg_typeof(sum(quantity)), pg_typeof(avg(quantity)) FROM sales
current_schema, current_schema(), current_schemas(true), current_schemas(false)
current_user = session_user, current_database() = current_catalog, pg_backend_pid() > 0, version() LIKE 'PostgreSQL %'
current_setting('TimeZone'), current_setting('DateStyle'), current_setting('no.such', true)
current_setting('nope')
SELECT 1 FROM pg_sleep(0.01)
length(gen_random_uuid()::text), gen_random_uuid() <> gen_random_uuid()
'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'::uuid, md5('a')::uuid
