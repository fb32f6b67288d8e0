package strictjson

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// maxRepeatedKeys bounds the errors that one text can give.
const maxRepeatedKeys = 100

// errStopped ends a walk. Its reason is the last of the walker's errors.
var errStopped = errors.New("stopped")

// walker goes through the tokens of a text whose syntax has been checked, and
// enforces the rules that hold for every text. It exists because json.Unmarshal
// keeps no positions, and lets the last of two equal keys win in silence.
type walker struct {
	text    string
	decoder *json.Decoder
	depth   int
	errors  []*Error
}

func newWalker(text string) *walker {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	return &walker{text: text, decoder: decoder}
}

// nextOffset returns where the next token starts.
func (w *walker) nextOffset() int {
	rest := w.text[w.decoder.InputOffset():]
	return len(w.text) - len(strings.TrimLeft(rest, " \t\r\n,:"))
}

// stop records an error that the walk cannot continue past.
func (w *walker) stop(offset int, message, hint string) error {
	w.errors = append(w.errors, errorAt(w.text, offset, message, hint))
	return errStopped
}

// next reads one token.
func (w *walker) next() (json.Token, error) {
	offset := w.nextOffset()
	token, err := w.decoder.Token()
	if err != nil {
		return nil, w.stop(offset, err.Error(), "")
	}
	switch token {
	case json.Delim('{'), json.Delim('['):
		w.depth++
	case json.Delim('}'), json.Delim(']'):
		w.depth--
	}
	if w.depth > MaxDepth {
		return nil, w.stop(offset, fmt.Sprintf("nested more than %d deep", MaxDepth), "flatten it")
	}
	return token, nil
}

// skip reads one whole value without looking into it.
func (w *walker) skip() error {
	offset := w.nextOffset()
	if err := w.decoder.Decode(new(json.RawMessage)); err != nil {
		return w.stop(offset, err.Error(), "")
	}
	return nil
}

// eachItem reads the rest of a list whose "[" has been read. readItem must read one value.
func (w *walker) eachItem(readItem func() error) error {
	for w.decoder.More() {
		if err := readItem(); err != nil {
			return err
		}
	}
	_, err := w.next() // the closing bracket
	return err
}

// eachMember reads the rest of an object whose "{" has been read. readValue must
// read one value. A repeated key is recorded as an error, and the walk continues.
func (w *walker) eachMember(readValue func(key string, keyOffset int) error) error {
	firstOffsets := map[string]int{}
	return w.eachItem(func() error {
		offset := w.nextOffset()
		key, err := w.readKey(offset)
		if err != nil {
			return err
		}
		if first, repeated := firstOffsets[key]; repeated {
			w.recordRepeatedKey(key, first, offset)
		} else {
			firstOffsets[key] = offset
		}
		return readValue(key, offset)
	})
}

func (w *walker) readKey(offset int) (string, error) {
	token, err := w.next()
	if err != nil {
		return "", err
	}
	key, _ := token.(string)
	if len(key) > MaxKeyLength {
		return "", w.stop(offset, fmt.Sprintf("a key is longer than %d bytes", MaxKeyLength), "shorten it")
	}
	// This leaves NUL free for callers to separate the keys of a path with.
	if strings.Contains(key, "\x00") {
		return "", w.stop(offset, fmt.Sprintf("the key %q holds a NUL character", key), "remove it")
	}
	return key, nil
}

func (w *walker) recordRepeatedKey(key string, firstOffset, offset int) {
	if len(w.errors) >= maxRepeatedKeys {
		return
	}
	message := fmt.Sprintf("%q is given twice, first on line %d", key, lineAt(w.text, firstOffset))
	w.errors = append(w.errors, errorAt(w.text, offset, message, "keep one of them"))
}
