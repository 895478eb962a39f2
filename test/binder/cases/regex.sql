@text text: 'foo bar baz' | 'a1b22c333' | '' | E'one\ntwo' | 'Kyōto éa' | 'x.y|z' | NULL
@pattern text: 'ba.' | '(b)(a)(x)?' | '\d+' | '^f|z$' | '[aeiou]' | '\s+' | '(\d)(\d*)' | 'e.t' | '\mb' | NULL
@ours text: '\w+' | '[[:alpha:]]+' | '[^[:alnum:]]' | '\W' | 'b|ba|bar' | '\.' | '[.|]' | '[]a]' | '(?i)KY' | 'o{2}'
  | 'o{1,}?' | '\y[ab]\w\w' | '***=.' | '\x6f' | '\u014d' | '[\d\s]' | '\Aa' | '3\Z' | '(?:a|b)(\d)' | 'a{,2}' | '[a-c-]' | '(?x) b a # r'
@empty text: '' | 'x*' | 'o*' | '\s*' | '.*' | '^' | '$' | '\d?'
@broken text: '(' | ')' | '[a' | '*a' | 'a**' | 'a{2,1}' | '\q' | '[z-a]' | '[[:nope:]]' | 'a\' | 'a{300}'
@flags text: '' | 'i' | 'n' | 'p' | 'w' | 'q' | 'x' | 'z' | 'g'
@text ~ @pattern
@text !~ @pattern
@text ~* 'BAR|KYŌ'
@text !~* @pattern
@text ~ @@ours
'a' ~ @@broken
substring(@text FROM @pattern)
substring(@text FROM @@ours)
regexp_match(@text, @pattern)
regexp_match(@text, @@empty)
regexp_match(E'One\ntwo', '^t|o.*', @@flags)
regexp_like(@text, 'BA', 'i')
regexp_replace(@text, @pattern, '<\1|\2|\&>')
regexp_replace(@text, @pattern, '_', 'g')
regexp_replace(@text, @@ours, '[\&]', 'g')
regexp_replace(@text, @@empty, '-', 'g')
@replacement text: '\1\1' | '\\' | '\n' | 'a\' | '\0' | '$1' | '\3' | '' | NULL
regexp_replace('abc', '(b)', @replacement)
@usual text: 'g' | 'gi' | 'i' | '' | NULL
regexp_replace('aAa', 'A', '-', @usual)
@int int4: -1 | 0 | 1 | 2 | 6 | NULL
regexp_replace(@text, '[ab]', '<\&>', @int)
regexp_replace(@text, '[ab]', '<\&>', @int, @int)
regexp_count(@text, @pattern)
regexp_count(@text, @@empty)
regexp_count(@text, 'A', @int, 'i')
regexp_substr(@text, @pattern)
regexp_substr(@text, '(.)(\d+)', @int, @int)
regexp_substr(@text, '(.)(\d+)', 1, 2, '', @int)
regexp_instr(@text, @pattern)
regexp_instr(@text, '\d+|ba', @int, @int, @int)
regexp_split_to_array(@text, @pattern)
regexp_split_to_array(@text, @@empty)
SELECT regexp_split_to_table('the quick  brown', '\s+')
SELECT * FROM regexp_split_to_table('abc', '') WITH ORDINALITY
SELECT regexp_matches('foobarbequebaz', '(b[^b]+)(b[^b]+)?', 'g')
SELECT regexp_matches('abc', 'x')
SELECT m[1] FROM regexp_matches('a1b2', '\d', 'g') AS m
SELECT city, regexp_matches(city, '[aeiou]') FROM sales GROUP BY city
@similar text: 'foo%' | '%(bar|22)%' | '_1%' | 'x.y\|z' | '[a-z ]+' | '%[0-9]{3}' | '' | 'one_two' | NULL
@text SIMILAR TO @similar
@text NOT SIMILAR TO '%#|%' ESCAPE '#'
'a' SIMILAR TO 'a' ESCAPE 'ab'
substring(@text SIMILAR '%#"b_#"%' ESCAPE '#')
substring('foobar' FROM '%#"o_b#"%' FOR '#'), substring('foobar' FROM '#"o_b#"%' FOR '#')
@mixed text: 'Y*?([0-9]{1,3})' | '(.*?)(\d+)(.*)' | '\s*<.*?>' | '<.*?>\s*' | '^(.*?)(\d+)$' | '(X|Y).*?\d' | '(\w+?)(\d+) '
regexp_match('XY1234 <a> <b> 56', @@mixed)
'abc'::char(5) ~ 'c$'
