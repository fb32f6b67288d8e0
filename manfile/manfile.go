// Package manfile reads a package's manual as text that is safe to print.
package manfile

import (
	"strings"

	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/internal/text/units"
)

// MaxSize is the size of the largest Manfile, in bytes.
const MaxSize = 4 * units.MiB

// Read returns the Manfile at path as Parse does.
// A file past MaxSize is refused without being read.
func Read(path string) (string, error) {
	data, err := textfile.ReadBytes(path, MaxSize)
	if err != nil {
		return "", err
	}
	return Parse(data), nil
}

// Parse decodes a Manfile saved as UTF-8, UTF-16 or Windows-1252, with any
// line ends. Control characters in the result are spelt out, as in \x1b, and
// text that is not empty ends with a line end.
func Parse(data []byte) string {
	text := strings.TrimRight(safetext.Block(textfile.Decode(data)), "\n")
	if text == "" {
		return ""
	}
	return text + "\n"
}
