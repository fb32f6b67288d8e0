// Package jsoncount measures JSON before it is decoded. A limit in bytes does
// not bound memory: the three bytes "{}," become a whole struct.
package jsoncount

// Limit is the number of values that gce decodes from one text.
const Limit = 250_000

// TooMany reports whether text has more than Limit values in the objects and
// lists that are nested at most depth deep. An empty one counts as a value too.
// The text need not be valid.
func TooMany[T string | []byte](text T, depth int) bool {
	var values, level int
	var quoted bool
	for i := 0; i < len(text) && values <= Limit; i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == '}' || c == ']':
			level--
		case c == '{' || c == '[' || c == ',':
			if c != ',' {
				level++
			}
			if level <= depth {
				values++
			}
		}
	}
	return values > Limit
}
