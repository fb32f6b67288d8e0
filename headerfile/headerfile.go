// Package headerfile reads and checks Headerfile.json, the file that makes a
// folder a gce package, and turns it into the command that starts the package.
//
// Parse checks the text alone. Load also checks the files that it names.
// Neither runs anything.
package headerfile

import (
	"bytes"
	"encoding/json"
	"errors"

	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/units"
)

// FileName is the Headerfile's name within a package.
const FileName = "Headerfile.json"

// MaxSize is the size of the largest Headerfile, in bytes.
const MaxSize = 256 * units.KiB

// Headerfile is a checked Headerfile.json. Get one from Parse or Load, and do
// not change it: JSON returns the document that was read.
type Headerfile struct {
	Format int `json:"-"` // 1 or 2

	Author             string   `json:"author"`
	Name               string   `json:"name"`
	Version            string   `json:"version"`
	Repo               string   `json:"repo"`
	Man                string   `json:"man"` // empty if format 2 leaves it to ManPath
	Desc               string   `json:"desc"`
	Requirements       []string `json:"requirements"`
	SupportedPlatforms []string `json:"supportedPlatforms"`
	Cmd                string   `json:"cmd"`
	Cmd1               string   `json:"cmd1"`
	Args               []string `json:"args"`

	Dependencies        map[string]string            `json:"dependencies"` // name to version range
	Variants            []Variant                    `json:"variants"`
	VariantDescriptions map[string]map[string]string `json:"variantDescriptions"` // by label, then value
	Category            []string                     `json:"category"`
	Warning             string                       `json:"warning"`
	App                 *App                         `json:"app"`

	// These fields have an effect from format 2 on.
	Mode     Mode                   `json:"mode"`
	Commands map[string]CommandSpec `json:"commands"` // as written; Select completes them
	License  string                 `json:"license"`
	Homepage string                 `json:"homepage"`
	Signers  []string               `json:"signers"` // ssh public keys as written, with any comments
	Input    json.RawMessage        `json:"input"`   // a JSON Schema, with its keys in the order written

	// Permissions, too. They are nil if the package declares none, and so runs unconfined.
	Permissions *Permissions `json:"permissions"`

	// These too. A variant may replace them, so take them from Select.
	Downloads []Download `json:"downloads"`
	Setup     *Setup     `json:"setup"`

	// Problems are the warnings: they are worth fixing, but the package works.
	Problems Problems `json:"-"`

	doc *document
}

// Mode is how a package is talked to.
type Mode string

// The modes.
const (
	ModeCallback Mode = "callback" // it gets a port and an operation id, and sends a response
	ModeCommand  Mode = "command"  // it is an ordinary program
)

const modeHint = `write "command" for an ordinary program, or "callback" for one that sends gce a response`

// App marks a long-running package.
type App struct {
	Image string `json:"image"` // a container image, or "" for a process
}

// Parse checks the content of a Headerfile, in any common encoding. When the
// content is invalid, the error is a Problems that lists all that is wrong.
func Parse(data []byte) (*Headerfile, error) {
	return parse(data, FileName, "")
}

// parse reads a Headerfile that messages call file. With a dir, it also checks
// the files that the Headerfile names.
func parse(data []byte, file, dir string) (*Headerfile, error) {
	if len(data) > MaxSize {
		return nil, textfile.TooLarge(file, MaxSize)
	}
	doc := parseDocument(file, textfile.Decode(data))
	if doc.Document == nil {
		return nil, doc.problems.sorted()
	}
	if err := doc.detectFormat(); err != nil {
		return nil, err
	}
	doc.normalize()
	knownFields, err := doc.checkSchema()
	if err != nil {
		return nil, err
	}

	if doc.isOversized {
		return nil, doc.problems.sorted() // the rules would visit every command of every variant
	}

	h := &Headerfile{Format: doc.format, doc: doc}
	err = json.Unmarshal(encode(knownFields), h)
	// A value of the wrong type is reported already, and decoding continues
	// past it, so the remaining rules see all that is usable.
	var wrongType *json.UnmarshalTypeError
	if err != nil && !errors.As(err, &wrongType) {
		return nil, err
	}
	h.applyDefaults()
	h.checkRules(dir)

	h.Problems = doc.problems.sorted()
	if len(h.Problems.failures()) > 0 {
		return nil, doc.blameQuotedFormat(h.Problems)
	}
	return h, nil
}

// JSON returns the document in canonical form: compact UTF-8 with sorted keys,
// unknown fields included. Two Headerfiles are the same if their JSON is.
func (h *Headerfile) JSON() []byte { return encode(h.doc.Root) }

// MarshalJSON returns JSON.
func (h *Headerfile) MarshalJSON() ([]byte, error) { return h.JSON(), nil }

// encode serialises a value that came from a JSON decoder, which cannot fail.
func encode(value any) []byte {
	var buf bytes.Buffer
	encoder := json.NewEncoder(&buf)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		panic(err)
	}
	return bytes.TrimSpace(buf.Bytes())
}
