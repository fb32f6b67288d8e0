package headerfile

import (
	"errors"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// ErrBadName is the kind of error that CheckName returns.
var ErrBadName = errors.New("invalid name")

const nameRule = `use 1 to 64 letters, digits, ".", "_" or "-", starting with a letter or digit`

// CheckName returns an error unless name may name a package. Operation ids,
// accounts and all else that gce names follow the same rule.
func CheckName(name string) error {
	forbidden := func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && !strings.ContainsRune("._-", r)
	}
	if name == "" || len(name) > 64 || strings.ContainsFunc(name, forbidden) || strings.ContainsAny(name[:1], "._-") {
		return fault.Errorf("%.80q is not a valid name", name).Kind(ErrBadName).WithHint(nameRule)
	}
	return nil
}

// Key returns the form in which names are compared.
func Key(name string) string { return strings.ToLower(name) }
