package headerfile

import (
	"errors"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// ErrBadName is the kind of error that CheckName returns.
var ErrBadName = errors.New("invalid name")

const maxNameLength = 64

const nameRule = `use 1 to 64 letters, digits, ".", "_" or "-", starting with a letter or digit`

// CheckName returns an error unless name may name a package. Operation ids,
// accounts and all else that gce names follow the same rule.
func CheckName(name string) error {
	if !isValidName(name) {
		return fault.Errorf("%.80q is not a valid name", name).Kind(ErrBadName).WithHint(nameRule)
	}
	return nil
}

func isValidName(name string) bool {
	if name == "" || len(name) > maxNameLength {
		return false
	}
	for i, r := range name {
		isAlphanumeric := 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9'
		isAllowedPunctuation := i > 0 && strings.ContainsRune("._-", r)
		if !isAlphanumeric && !isAllowedPunctuation {
			return false
		}
	}
	return true
}

// Key returns the form in which names are compared.
func Key(name string) string { return strings.ToLower(name) }
