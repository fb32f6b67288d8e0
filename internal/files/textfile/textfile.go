// Package textfile reads text the way people's editors and shells save it.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
)

// ErrTooLarge is the kind of error for input past its limit.
var ErrTooLarge = errors.New("too large")

// ReadBytes returns the content of a regular file of at most limit bytes.
func ReadBytes(path string, limit int64) ([]byte, error) {
	// Look before opening: opening a named pipe would block.
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	if info.Size() > limit {
		return nil, TooLarge(path, limit)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return ReadAll(f, path, limit)
}

// ReadAll reads r to its end, and stops one byte past limit. The error calls r name.
func ReadAll(r io.Reader, name string, limit int64) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, limit+1))
	if int64(len(data)) > limit {
		return nil, TooLarge(name, limit)
	}
	if err != nil {
		return nil, err
	}
	return data, nil
}

// TooLarge returns the error for something that is past its limit.
func TooLarge(name string, limit int64) error {
	return fault.Errorf("%s is larger than the limit of %s", name, units.Bytes(limit)).Kind(ErrTooLarge)
}

// Decode returns data as UTF-8 with "\n" line ends and no byte-order mark.
// It understands UTF-8, UTF-16 and UTF-32, and takes all else as Windows-1252.
func Decode(data []byte) string {
	if enc := detectEncoding(data); enc != nil {
		// These decoders replace what they cannot read, and so never fail.
		data, _ = enc.NewDecoder().Bytes(data)
	}
	text := strings.TrimLeft(string(data), "\uFEFF")
	// "\r\r\n" is what a second conversion makes of a Windows line end.
	for _, end := range []string{"\r\r\n", "\r\n", "\r"} {
		text = strings.ReplaceAll(text, end, "\n")
	}
	return strings.TrimSuffix(text, "\x1a") // the end-of-file mark that copy and type leave
}

// detectEncoding returns data's encoding, or nil for UTF-8.
func detectEncoding(data []byte) encoding.Encoding {
	hasPrefix := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case hasPrefix("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case hasPrefix("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case hasPrefix("\xff\xfe"), mostlyZero(data, 1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case hasPrefix("\xfe\xff"), mostlyZero(data, 0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(data):
		return nil
	case hasPrefix("\xef\xbb\xbf"), mostlyUTF8(data):
		return unicode.UTF8
	default:
		return charmap.Windows1252
	}
}

// mostlyZero reports whether every second byte from first is mostly zero,
// which is how UTF-16 without a byte-order mark shows.
func mostlyZero(data []byte, first int) bool {
	if len(data)%2 != 0 {
		return false
	}
	const sampleSize = 512
	sample := data[:min(len(data), sampleSize)]
	zeros := 0
	for i := first; i < len(sample); i += 2 {
		if sample[i] == 0 {
			zeros++
		}
	}
	return zeros > len(sample)/4
}

// mostlyUTF8 tells UTF-8 with a stray byte from a code page, whose letters
// beyond ASCII hardly ever form a UTF-8 sequence.
func mostlyUTF8(data []byte) bool {
	var sequences, strays int
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size > 1 {
			sequences++
		} else if r == utf8.RuneError {
			strays++
		}
		data = data[size:]
	}
	return sequences >= strays
}
