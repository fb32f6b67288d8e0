package live

import (
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/gce-pkg/gce/server/internal/jsonrpc"
	"github.com/gce-pkg/gce/server/internal/operations"
	"github.com/gce-pkg/gce/server/internal/state"
)

// keyParam is the parameter that every method takes.
type keyParam struct {
	Key string `json:"k"`
}

// jobParams is the parameters that runs and actions share.
type jobParams struct {
	keyParam
	Item string  `json:"i"`
	UUID string  `json:"u"`
	Wait float64 `json:"w"` // seconds

	// Clients may send these two, which mean nothing where there is no queue.
	Priority     json.RawMessage `json:"p"`
	QueueTimeout json.RawMessage `json:"q"`
}

func (p jobParams) waitTime() time.Duration { return operations.Seconds(p.Wait) }

// packageName reads "NAME", "pkg/NAME" or "unit:pkg/NAME".
func packageName(item string) (string, error) {
	if item == "" {
		return "", jsonrpc.Invalid("i: must name a package")
	}
	if name, isOID := strings.CutPrefix(item, state.UnitOID("")); isOID {
		return name, nil
	}
	return strings.TrimPrefix(item, state.UnitGroup+"/"), nil
}

// flag is 1 or 0, in any of the ways that clients write them.
type flag bool

func (f *flag) UnmarshalJSON(data []byte) error {
	switch strings.ToLower(strings.Trim(string(data), `"`)) {
	case "1", "true", "on":
		*f = true
	case "0", "false", "off", "null":
		*f = false
	default:
		return jsonrpc.Invalid("%.40s is neither 1 nor 0", data)
	}
	return nil
}

// stringList is a list of strings, which may also come as one string with commas. It is nil if none came.
type stringList []string

func (l *stringList) UnmarshalJSON(data []byte) error {
	var list []string
	if err := json.Unmarshal(data, &list); err == nil {
		*l = list
		return nil
	}
	var joined string
	if err := json.Unmarshal(data, &joined); err != nil {
		return errors.New("types, groups and items are each a string or a list of strings")
	}
	*l = strings.Split(strings.ReplaceAll(joined, " ", ""), ",")
	return nil
}

// arguments is a list of strings, numbers and booleans, or one string of words.
type arguments []string

func (a *arguments) UnmarshalJSON(data []byte) error {
	var line string
	if err := json.Unmarshal(data, &line); err == nil {
		if strings.ContainsAny(line, `"'`) {
			return errors.New("a: quotes in a string are not interpreted; send a list of arguments")
		}
		*a = strings.Fields(line)
		return nil
	}

	var list []json.RawMessage
	if err := json.Unmarshal(data, &list); err != nil {
		list = []json.RawMessage{data} // a single value
	}
	for _, element := range list {
		text, err := argumentText(element)
		if err != nil {
			return err
		}
		*a = append(*a, text)
	}
	return nil
}

// argumentText returns a string's value, and a number or a boolean as it is written.
func argumentText(value json.RawMessage) (string, error) {
	switch value[0] {
	case '{', '[', 'n': // an object, a list or null
		return "", errors.New("a: an argument is a string, a number or a boolean")
	case '"':
		var text string
		err := json.Unmarshal(value, &text)
		return text, err
	default:
		return string(value), nil
	}
}
