package headerfile

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/gce-pkg/gce/internal/text/suggest"
)

// LatestFormat is the newest format of Headerfile that this gce reads.
const LatestFormat = 2

// detectFormat sets d.format. An unknown format is then the only problem that is
// reported, since this gce cannot tell what else in such a file is wrong.
func (d *document) detectFormat() error {
	d.format = 1
	at := path{"format"}
	fields, _ := d.Root.(map[string]any)
	value, isGiven := fields["format"]
	if !isGiven {
		return nil
	}
	number, isNumber := value.(json.Number)
	if !isNumber {
		d.warn(at, "is not a number, so the file is read as format 1", `for format 2, write "format": 2`)
		return nil
	}

	asFloat, _ := number.Float64() // a number that is out of range matches no format
	for format := 1; format <= LatestFormat; format++ {
		if asFloat == float64(format) {
			d.format = format
			return nil
		}
	}
	message := fmt.Sprintf("this gce does not know format %.20s; update gce", number)
	return Problems{d.problemAt(at, message, fmt.Sprintf("this gce reads formats 1 and %d", LatestFormat))}
}

// applyDefaults fills in what the file's format lets it leave out.
func (h *Headerfile) applyDefaults() {
	if h.Mode == "" {
		h.Mode = ModeCallback
	}
	if h.Format == 1 {
		return
	}
	h.Setup = h.Setup.orNil()
	lowerHashes(h.Downloads)
	for _, v := range h.Variants {
		lowerHashes(v.Downloads)
	}
	if h.Cmd == "" {
		h.Cmd = binPlaceholder
	}
	if h.SupportedPlatforms == nil {
		h.SupportedPlatforms = slices.Clone(platforms)
	}
}

// reportUnknownField reports a field that the schema does not allow in the object at parent.
func (d *document) reportUnknownField(parent path, name string) {
	at := parent.child(name)
	known := slices.Sorted(maps.Keys(d.schema().outlineAt(parent).Properties))
	hint := "remove it"
	if d.format == 1 {
		hint = "gce ignores it"
	}
	if near := suggest.Nearest(name, known); near != "" {
		hint = fmt.Sprintf("did you mean %q?", near)
	}

	switch {
	case d.format > 1:
		d.fail(at, "unknown field", hint)
	case schemas[2].outlineAt(parent).Properties[name] != nil:
		d.warn(at, "has no effect in format 1", `add "format": 2 to turn it on`)
	default:
		d.warn(at, "unknown field", hint)
	}
}

// blameQuotedFormat replaces the problems of an invalid file that has "format": "2" with that one.
// Such a file is read as format 1, so the others would ask for fields that its author does not need.
func (d *document) blameQuotedFormat(problems Problems) Problems {
	fields, _ := d.Root.(map[string]any)
	if fields["format"] != strconv.Itoa(LatestFormat) {
		return problems
	}
	hint := fmt.Sprintf(`write "format": %d, without quotes`, LatestFormat)
	return Problems{d.problemAt(path{"format"}, "must be a number, not text", hint)}
}
