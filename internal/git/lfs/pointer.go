// Package lfs gets the files that a repository keeps in Git LFS, and checks
// each against its pointer.
package lfs

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// MaxPointerSize is the size of the largest file that can be a pointer.
const MaxPointerSize = 1023

// versions holds the first lines that git-lfs accepts, the current one first.
var versions = []string{
	"version https://git-lfs.github.com/spec/v1",
	"version https://hawser.github.com/spec/v1",
	"version http://git-media.io/v/2",
}

// Pointer is what a commit holds in place of a file.
type Pointer struct {
	OID  string // the file's SHA-256, in lower-case hex
	Size int64

	extended bool // a program has transformed the object, so it is not the file
}

// ParsePointer is false for content that git-lfs would check out as it is.
func ParsePointer(content []byte) (Pointer, bool) {
	if len(content) > MaxPointerSize {
		return Pointer{}, false
	}

	var lines []string
	extended := false
	for line := range strings.SplitSeq(strings.TrimSpace(string(content)), "\n") {
		line = strings.TrimSuffix(line, "\r")
		if strings.HasPrefix(line, "ext-") {
			extended = true
		} else if line != "" {
			lines = append(lines, line)
		}
	}
	if len(lines) != 3 || !slices.Contains(versions, lines[0]) {
		return Pointer{}, false
	}

	oid, hasOID := strings.CutPrefix(lines[1], "oid sha256:")
	if !hasOID || !isOID(oid) {
		return Pointer{}, false
	}
	digits, hasSize := strings.CutPrefix(lines[2], "size ")
	size, err := strconv.ParseInt(digits, 10, 64)
	if !hasSize || err != nil || size < 0 {
		return Pointer{}, false
	}
	return Pointer{OID: oid, Size: size, extended: extended}, true
}

// text returns the pointer as git-lfs writes it.
func (p Pointer) text() string {
	return fmt.Sprintf("%s\noid sha256:%s\nsize %d\n", versions[0], p.OID, p.Size)
}

func isOID(text string) bool { return len(text) == 2*sha256.Size && isHex(text) }

func isHex(text string) bool { return text != "" && strings.Trim(text, "0123456789abcdef") == "" }
