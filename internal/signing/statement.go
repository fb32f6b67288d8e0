// Package signing signs releases with ssh keys, and checks the chain that a package's signed releases form.
//
// What is signed is a Statement, a few lines of text. The signature is in OpenSSH's format,
// so `ssh-keygen -Y verify` can check it without gce.
package signing

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	heading          = "gce release "
	statementFormat  = 1
	maxStatementSize = 512 * units.KiB // more than the largest Headerfile's signers take

	commitDigits = 40
	hashDigits   = 2 * sha256.Size

	topFolder     = "."    // how the text writes an empty Path
	noPredecessor = "none" // and an empty Previous
)

// Statement is what a signature says about a release. Every hash in it is in lower-case hex.
type Statement struct {
	Name       string
	Version    string // canonical
	Repo       string // as the Headerfile has it
	Commit     string
	Path       string   // the package's folder in the commit; "" for the top
	Tree       string   // the SHA-256 of the commit's contents, modes and links
	Headerfile string   // the Hash of the Headerfile's canonical JSON
	Signers    []string // the keys that may sign the next release, as CanonicalKey writes them
	Sequence   int      // 1 for a package's first signed release
	Previous   string   // the Hash of the predecessor's statement; "" for the first
}

// Hash returns the SHA-256 of data, as a Statement holds one.
func Hash(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// CheckDescribes returns an error that names the first fact in which s differs from a release.
// It leaves out Tree, which takes a fetch to know, and the place in the chain, which is CheckNext's.
func (s Statement) CheckDescribes(release Statement) error {
	facts := []struct{ name, signed, actual string }{
		{"name", s.Name, release.Name},
		{"version", s.Version, release.Version},
		{"repository", s.Repo, release.Repo},
		{"commit", s.Commit, release.Commit},
		{"subfolder", s.Path, release.Path},
	}
	for _, fact := range facts {
		if fact.signed != fact.actual {
			return fmt.Errorf("the signature is for the %s %.200q, not %.200q", fact.name, fact.signed, fact.actual)
		}
	}
	if s.Headerfile != release.Headerfile {
		return fault.Errorf("the signature is for another Headerfile")
	}
	if !slices.Equal(s.Signers, release.Signers) {
		return fault.Errorf("the signature lists other signers than the Headerfile")
	}
	return nil
}

// text returns the one spelling of a statement.
func (s Statement) text() string {
	lines := []string{
		heading + strconv.Itoa(statementFormat),
		"name " + s.Name,
		"version " + s.Version,
		"repo " + s.Repo,
		"commit " + s.Commit,
		"path " + cmp.Or(s.Path, topFolder),
		"tree " + s.Tree,
		"headerfile " + s.Headerfile,
		"sequence " + strconv.Itoa(s.Sequence),
		"previous " + cmp.Or(s.Previous, noPredecessor),
	}
	for _, key := range s.Signers {
		lines = append(lines, "signer "+key)
	}
	return strings.Join(lines, "\n") + "\n"
}

// parseStatement accepts only what text writes, so that no two readers can take a signed text differently.
func parseStatement(text string) (Statement, error) {
	if len(text) > maxStatementSize {
		return Statement{}, fmt.Errorf("the signed statement is larger than %s", units.Bytes(maxStatementSize))
	}
	first, rest, _ := strings.Cut(text, "\n")
	format, _ := strconv.Atoi(strings.TrimPrefix(first, heading)) // any other first line fails the comparison below
	if format > statementFormat {
		return Statement{}, fault.TooNew("the signed statement", format, statementFormat)
	}

	var signers []string
	values := map[string]string{}
	for line := range strings.SplitSeq(rest, "\n") {
		name, value, _ := strings.Cut(line, " ")
		if name == "signer" {
			signers = append(signers, value)
		}
		values[name] = value
	}
	sequence, _ := strconv.Atoi(values["sequence"]) // likewise
	s := Statement{
		Name: values["name"], Version: values["version"],
		Repo: values["repo"], Commit: values["commit"], Path: unlessWord(values["path"], topFolder),
		Tree: values["tree"], Headerfile: values["headerfile"],
		Signers: signers, Sequence: sequence, Previous: unlessWord(values["previous"], noPredecessor),
	}
	if s.text() != text {
		return Statement{}, fault.Errorf("the signed text is not a statement of a gce release")
	}
	return s, s.check()
}

// check refuses values that no release has.
func (s Statement) check() error {
	isFirst := s.Sequence == 1
	rules := []struct {
		field string
		holds bool
	}{
		{"name", isOneLine(s.Name)},
		{"version", isOneLine(s.Version)},
		{"repo", isOneLine(s.Repo)},
		{"commit", isHex(s.Commit, commitDigits)},
		{"path", s.Path == "" || isOneLine(s.Path)},
		{"tree", isHex(s.Tree, hashDigits)},
		{"headerfile", isHex(s.Headerfile, hashDigits)},
		{"sequence", s.Sequence >= 1},
		{"previous", isFirst && s.Previous == "" || !isFirst && isHex(s.Previous, hashDigits)},
		{"signer", len(s.Signers) > 0 && !slices.ContainsFunc(s.Signers, isNotCanonicalKey)},
	}
	for _, rule := range rules {
		if !rule.holds {
			return fmt.Errorf("the signed statement has no valid %s", rule.field)
		}
	}
	return nil
}

func isOneLine(text string) bool {
	return text != "" && utf8.ValidString(text) && !strings.ContainsFunc(text, unicode.IsControl)
}

func isHex(text string, digits int) bool {
	return len(text) == digits && strings.Trim(text, "0123456789abcdef") == ""
}

func isNotCanonicalKey(text string) bool {
	key, err := CanonicalKey(text)
	return err != nil || key != text
}

func unlessWord(value, word string) string {
	if value == word {
		return ""
	}
	return value
}
