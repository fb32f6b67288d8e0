package headerfile

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io/fs"
	"net/url"
	slashpath "path"
	"strings"

	"github.com/gce-pkg/gce/internal/text/units"
)

// checkDownloads skips the values that are empty: the schema has reported those.
func (d *document) checkDownloads(at path, downloads []Download) {
	for i, download := range downloads {
		at := at.child(i)
		if download.URL != "" {
			d.checkURL(at.child("url"), download.URL)
		}
		if download.SHA256 != "" {
			d.checkHash(at.child("sha256"), download.SHA256)
		}
		for j, rule := range download.Files {
			d.checkFrom(at.child("files").child(j).child("from"), rule)
			d.checkTo(at.child("files").child(j).child("to"), rule)
		}
	}
}

func (d *document) checkURL(at path, text string) {
	switch {
	case hasPassword(text):
		d.fail(at, "holds a password, which everyone who gets the package could read",
			"remove it; each user can put a login for the host in ~/.netrc")
	case !isWebAddress(text) && strings.Contains(text, "@"): // what stands before it may be a password
		d.fail(at, "is not an http or https address", "write one"+d.example(at))
	case !isWebAddress(text):
		d.fail(at, fmt.Sprintf("%.200q is not an http or https address", text), "write one"+d.example(at))
	default:
		d.warnOfTypo(at, findLookalike(text))
	}
}

func hasPassword(text string) bool {
	address, err := url.Parse(text)
	if err != nil {
		return false
	}
	_, isSet := address.User.Password()
	return isSet
}

func (d *document) checkHash(at path, text string) {
	if isHash(text) {
		return
	}
	hint := "write the 64 hexadecimal digits that `sha256sum FILE` prints"
	firstWord, _, _ := strings.Cut(text, " ")
	switch {
	case isHash(strings.TrimSpace(strings.TrimPrefix(text, "sha256:"))):
		hint = `leave out "sha256:"`
	case isHash(firstWord):
		hint = "leave out what follows the 64 digits"
	}
	d.fail(at, fmt.Sprintf("%.80q is not a SHA-256 hash; it has %s", text, units.Count(len([]rune(text)), "character")), hint)
}

func isHash(text string) bool {
	hash, err := hex.DecodeString(text)
	return err == nil && len(hash) == sha256.Size
}

func (d *document) checkFrom(at path, rule FileRule) {
	pattern := rule.Pattern()
	_, err := slashpath.Match(pattern, "")
	switch {
	case err != nil:
		d.fail(at, fmt.Sprintf("%.200q is not a valid glob", rule.From), `use *, ? and [a-z]; "[[]" matches a "["`)
	case !fs.ValidPath(pattern):
		d.fail(at, fmt.Sprintf("%.200q leads outside the download", rule.From), `write it from the archive's top, without ".."`)
	case strings.Contains(pattern, "**"):
		d.warn(at, "** matches within one folder only, as * does", "write one * for each folder, or match a whole folder")
	default:
		d.warnOfTypo(at, findEscape(rule.From))
	}
}

func (d *document) checkTo(at path, rule FileRule) {
	const hint = `name a place inside the package, such as "bin/"`
	if _, err := relativePath(rule.To); err != nil {
		d.fail(at, err.Error(), hint)
		return
	}
	target, isFolder := rule.Target()
	if isFolder {
		target = slashpath.Join(target, slashpath.Base(rule.Pattern()))
	}
	top, _, _ := strings.Cut(target, "/")
	switch {
	case strings.EqualFold(top, FileName):
		d.fail(at, "a download cannot replace "+FileName, "give the file another name or folder")
	case strings.Contains(rule.To, "\x00"):
		d.fail(at, "holds a NUL character", hint)
	default:
		d.warnOfTypo(at, findEscape(rule.To))
	}
}
