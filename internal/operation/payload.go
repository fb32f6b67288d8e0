package operation

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/gce-pkg/gce/internal/files/textfile"
)

// parsePayload reads the object that a package has posted, in any encoding that its runtime may have chosen.
func parsePayload(body []byte) (payload, error) {
	var fields rawObject
	// Nearly every body needs no conversion, which would copy it twice.
	if utf8.Valid(body) && json.Unmarshal(body, &fields) == nil && fields != nil {
		return payload{fields: fields, problems: new([]string)}, nil
	}

	text := textfile.Decode(body)
	if strings.TrimSpace(text) == "" {
		return payload{}, errors.New("the body is empty")
	}
	err := json.Unmarshal([]byte(text), &fields)
	if _, malformed := errors.AsType[*json.SyntaxError](err); malformed {
		return payload{}, fmt.Errorf("the body is not JSON: %w", err)
	}
	if fields == nil {
		return payload{}, errors.New("the body must be a JSON object")
	}
	return payload{fields: fields, problems: new([]string)}, nil
}

// rawObject leaves its values undecoded until they are asked for. Decoded, a
// list of small objects takes sixty times the memory of its text.
type rawObject map[string]json.RawMessage

// payload is one object of a body. Its fields are nil if it was absent.
type payload struct {
	path     string
	fields   rawObject
	problems *[]string
}

// Values for isRequired.
const (
	required = true
	optional = false
)

func (p payload) addProblem(name, problem string) {
	*p.problems = append(*p.problems, p.path+name+" "+problem)
}

// err returns all the problems as one error, or nil.
func (p payload) err() error {
	if len(*p.problems) == 0 {
		return nil
	}
	return errors.New(strings.Join(*p.problems, "; "))
}

func (p payload) object(name string, isRequired bool) payload {
	return payload{
		path:     p.path + name + ".",
		fields:   field[rawObject](p, name, isRequired),
		problems: p.problems,
	}
}

// has reports whether the field is given. A null counts as absent.
func (p payload) has(name string) bool {
	raw, given := p.fields[name]
	return given && string(raw) != "null"
}

// decodeField returns a field, if it is given and is a T.
func decodeField[T any](p payload, name string) (value T, ok bool) {
	if !p.has(name) {
		return value, false
	}
	err := json.Unmarshal(p.fields[name], &value)
	return value, err == nil
}

// field returns a field's value, and adds a problem if it has the wrong type or is required and missing.
func field[T any](p payload, name string, isRequired bool) T {
	value, ok := decodeField[T](p, name)
	if ok || p.fields == nil { // an absent object is one problem, not one for each field
		return value
	}
	if p.has(name) {
		p.addProblem(name, fmt.Sprintf("must be %s, not %s", wantedType(value), givenType(p.fields[name])))
	} else if isRequired {
		p.addProblem(name, "is missing, and must be "+wantedType(value))
	}
	return value
}

func wantedType(value any) string {
	switch value.(type) {
	case bool:
		return "true or false"
	case string:
		return "a string"
	}
	return "an object"
}

func givenType(raw json.RawMessage) string {
	switch raw[0] {
	case 't', 'f':
		return "true or false"
	case '"':
		return "a string"
	case '[':
		return "a list"
	case '{':
		return "an object"
	}
	return "a number"
}
