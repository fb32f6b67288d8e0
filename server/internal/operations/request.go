package operations

import (
	"crypto/sha256"
	"encoding/json"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
)

const (
	defaultTimeout = time.Minute
	maxTimeout     = 30 * 24 * time.Hour
)

// Request asks for a run.
type Request struct {
	Package string
	Command string // empty for the one that is named as the package, or the only one
	Args    []string
	Stdin   *string         // nil for none
	Input   json.RawMessage // nil for none
	OID     string
	Dir     string
	Timeout time.Duration // 0 means defaultTimeout

	digest [sha256.Size]byte // stands for Stdin and Input in a request that is remembered
}

func (r Request) check() error {
	if err := checkPackageName(r.Package); err != nil {
		return err
	}
	if r.OID != "" {
		if err := headerfile.CheckName(r.OID); err != nil {
			return invalid("oid: %w", err)
		}
	}
	for _, arg := range r.Args {
		if strings.Contains(arg, "\x00") {
			return invalid("args: an argument cannot contain a NUL character")
		}
	}
	if r.Stdin != nil && r.Input != nil {
		return invalid("stdin and input cannot be used together").WithHint("a package reads its input on stdin, so give only one")
	}
	if r.Timeout < 0 || r.Timeout > maxTimeout {
		return invalid("timeout: must be from 0 to %.0f seconds", maxTimeout.Seconds())
	}
	if r.Dir != "" && !isFolder(r.Dir) {
		return invalid("cwd: %.200q is not a folder", r.Dir)
	}
	return nil
}

func checkPackageName(name string) error {
	if name == "" {
		return invalid("package: is required").WithHint("give the name of the package to run")
	}
	if strings.ContainsAny(name, `/\`) {
		return invalid("package: %.80q is a folder, and must be a name", name).WithHint("add it with `gce pkg add` first")
	}
	if err := headerfile.CheckName(name); err != nil {
		return invalid("package: %w", err)
	}
	return nil
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func invalid(format string, args ...any) *fault.Error {
	return fault.Errorf(format, args...).Kind(ErrInvalid)
}

// remembered returns the request with a digest in place of its stdin and input, which may be large.
func (r Request) remembered() Request {
	hash := sha256.New()
	if r.Stdin != nil {
		hash.Write([]byte("stdin "))          // no JSON starts so
		_, _ = io.Copy(hash, r.stdinReader()) // neither can fail
	}
	hash.Write(r.Input)
	r.digest = [sha256.Size]byte(hash.Sum(nil))
	r.Stdin = nil
	r.Input = nil
	return r
}

func (r Request) stdinReader() io.Reader {
	if r.Stdin == nil {
		return nil
	}
	return struct{ io.Reader }{strings.NewReader(*r.Stdin)} // without WriteTo, which would copy all the text at once
}

func (r Request) equal(other Request) bool {
	return headerfile.Key(r.Package) == headerfile.Key(other.Package) &&
		strings.EqualFold(r.Command, other.Command) &&
		slices.Equal(r.Args, other.Args) &&
		r.digest == other.digest &&
		r.Dir == other.Dir &&
		r.Timeout == other.Timeout
}

// Seconds converts a protocol's number to a duration. One that is out of range stays so, and cannot overflow.
func Seconds(n float64) time.Duration {
	n = min(n, maxTimeout.Seconds()+1)
	n = max(n, -1)
	return time.Duration(n * float64(time.Second))
}
