@text text: 'hello world' | '' | 'Kyōto straße' | '  pad ' | 'a,b,,c' | 'é😀x' | E'tab\there\n' | NULL
@part text: 'o' | '' | ',' | 'ō' | 'lo w' | ' ' | NULL
@int int4: -20 | -2 | -1 | 0 | 1 | 2 | 5 | 40 | NULL
@far int4: 2147483647 | -2147483647 | 1
length(@text)
char_length(@text) + character_length(@text)
octet_length(@text)
bit_length(@text)
lower(@text)
upper(@text)
upper('ÿ µ ǆ ẞ ß') || lower('İ Σ ẞ')
initcap(@text)
initcap('o''neil mc-DONALD 1st élan_vital x2y')
substring(@text, @int)
substring(@text, @int, @int)
substring(@text FROM @int FOR 3)
substring(@text FOR @int)
substr(@text, 2, @int)
substr(@text, @@int, 3)
substr(@text, @far, @far)
substring('12345' FROM '2')
left(@text, @int)
right(@text, @int)
left(@text, @far) || right(@text, @far)
position(@part IN @text)
strpos(@text, @part)
starts_with(@text, @part)
@text ^@ @part
overlay(@text PLACING 'XY' FROM @int)
overlay('hello world' PLACING @part FROM @int FOR @int)
trim(@text)
trim(E'\u00a0 x \u2003')
trim(BOTH @part FROM @text)
trim(LEADING 'he' FROM @text)
trim(TRAILING FROM @text)
ltrim(@text) || rtrim(@text)
btrim(@text, 'dlh')
ltrim(@text, @part) || rtrim('foo', @part)
lpad(@text, @int)
rpad(@text, @int)
lpad(@text, @int, @part)
rpad(@text, @int, @part)
lpad('x', 2000000000)
lpad(7::text, 3, '0')
lpad(7, 3, '0')
repeat(@part, @int)
repeat('abc', 1000000000)
replace(@text, @part, '<>')
replace(@text, 'l', @part)
translate(@text, 'lolō', @part)
translate(@text, @part, 'XY')
reverse(@text)
reverse(E'e\u0301a')
split_part(@text, @part, @int)
split_part(@text, ',', 2)
string_to_array(@text, @part)
string_to_array(@text, ',', @part)
SELECT string_to_table('a,b,,c', ',', '')
SELECT * FROM string_to_table('abc', NULL)
ascii(@text)
@code int4: 65 | 333 | 128512 | 0 | 55296 | 1114112 | NULL
chr(@code)
@text || @part
@text || @int
@int || @part
'a' || 1.50 || true || DATE '2024-01-02' || 2.0::float8 || INTERVAL '1 mon 2 days'
'a' || 'b'
1 || 2
'ab'::char(5) || 'c'
'ab'::varchar(5) || 'c'::varchar
length('ab'::char(5)), octet_length('ab'::char(5)), upper('ab'::char(4))
concat(@text, @int, @part)
concat(true, 1.50, 2.0::float8, NULL, 'x'::char(3), ARRAY[1, 2], TIMESTAMP '2024-01-02 03:04')
concat(NULL)
concat(VARIADIC ARRAY['a', 'b'])
concat_ws(@part, @text, @int, 'z')
concat_ws(', ', NULL, NULL)
format('%s and %s', @text, @int)
format('%L %I', @text, @part)
format('|%10s|%-10s|%%|', @part, @int)
format('%2$s %1$s %s', 'a', 'b')
format('|%*s|%-*s|', @int, 'ab', 4, 'c')
format('%s', true), format('%L', 1.50), format('plain'), format(NULL)
format('%s %s', 1)
format('%d', 1)
format('100%')
@name text: 'abc' | 'Abc' | 'a b' | 'select' | 'name' | 'a"b' | '1a' | 'it''s' | 'back\slash' | '' | NULL
quote_ident(@name)
quote_literal(@name)
quote_nullable(@name)
quote_literal(42.5), quote_nullable(NULL::int), quote_literal(true)
num_nulls(@int, @part, 1), num_nonnulls(1, NULL)
md5(@text)
@bytes bytea: '\x00ff5c41' | '' | 'abc' | repeat('abcdefghij', 12) | repeat('x', 57) | NULL
md5(@bytes)
sha256(@bytes)
@encoding text: 'hex' | 'base64' | 'escape' | 'HEX' | 'nope'
encode(@bytes, @encoding)
decode(encode(@bytes, 'base64'), 'base64')
decode(encode(@bytes, 'escape'), 'escape')
@encoded text: '4142' | '41 42' | '414' | 'zz' | 'QUJD' | 'QQ==' | '' | 'a\b' | NULL
decode(@encoded, @encoding)
length(@bytes) + octet_length(@bytes) + bit_length(@bytes)
substring(@bytes FROM @int FOR 2)
substr(@bytes, @int)
get_byte(@bytes, @int)
@bytes || '\x01'::bytea
convert_to(@text, 'UTF8')
convert_from(@bytes, 'utf-8')
to_hex(@int)
to_hex(-1::int8), to_hex(255)
normalize(E'e\u0301'), E'e\u0301' IS NORMALIZED, 'é' IS NFC NORMALIZED
@size int8: 0 | 10239 | 10240 | -20000 | 10485247 | 10485248 | 123456789012 | 9223372036854775807 | NULL
pg_size_pretty(@size)
@like text: 'h%' | '%o_w%' | '_' | '' | '%\%' | 'H%D' | '%ō%' | NULL
@text LIKE @like
@text NOT ILIKE @like
'50%' LIKE '50!%' ESCAPE '!'
'a' LIKE 'a\'
@text LIKE 'h\'
@text NOT ILIKE 'h\'
@text LIKE ANY (ARRAY['h%', 'a%'])
@text < @part
upper(lower(upper(initcap(reverse(lpad(substr(upper(reverse(substr(@text, @int))), length('ab')), 9, 'x'))))))
upper(1)
nope('a')
