package gitrepo

import (
	"bytes"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/config"

	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	gitmodulesName    = ".gitmodules"
	maxGitmodulesSize = 256 * units.KiB
)

// A gitmodule is all that gce reads of an entry in .gitmodules. The rest may name a command, and is ignored.
type gitmodule struct {
	url        string
	isInactive bool // update = none, so a recursive clone leaves it out
}

// parseGitmodules returns the entries of a .gitmodules by their paths.
func parseGitmodules(text []byte) (map[string]gitmodule, error) {
	if len(text) > maxGitmodulesSize {
		return nil, fmt.Errorf(".gitmodules is over the limit of %s", units.Bytes(maxGitmodulesSize))
	}
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	settings := config.New()
	if err := config.NewDecoder(bytes.NewReader(text)).Decode(settings); err != nil {
		return nil, errors.New(".gitmodules is malformed") // the parser's message could quote a token
	}

	modules := map[string]gitmodule{}
	for _, section := range settings.Section("submodule").Subsections {
		modules[section.Option("path")] = gitmodule{
			url:        section.Option("url"),
			isInactive: section.Option("update") == "none",
		}
	}
	return modules, nil
}

// submoduleAddress interprets a url of the .gitmodules in the repository at parent. Only a
// relative one gets the parent's credentials, and that cannot leave the parent's server.
func submoduleAddress(parent Address, url string) (Address, error) {
	if strings.HasPrefix(url, "./") || strings.HasPrefix(url, "../") {
		return relativeAddress(parent, url)
	}
	address, err := ParseAddress(url)
	if err != nil {
		return Address{}, fmt.Errorf("in .gitmodules, %s", err.Error()) // without the hint, which is for one who typed it
	}
	switch {
	case address.Local() && !parent.Local():
		return Address{}, errors.New("its address is a local path, which a remote repository may not name")
	case address.folder && !filepath.IsAbs(url):
		return Address{}, errors.New("its address is a relative path that starts with neither ./ nor ../")
	case strings.HasPrefix(address.user.Username(), "-"):
		return Address{}, errors.New("its address has a user name that could be mistaken for an option")
	case !address.Local() && slices.Contains(strings.Split(address.path, "/"), ".."):
		// Under an insteadOf rule, it could climb out of a local mirror.
		return Address{}, errors.New("its address has .. in its path")
	}
	return address, nil
}

func relativeAddress(parent Address, url string) (Address, error) {
	if hasControl(url) {
		return Address{}, errors.New("its address holds a control character")
	}
	address := parent
	if parent.Local() {
		address.path = filepath.Join(parent.path, url)
		return address, nil
	}

	fromRoot, isRooted := strings.CutPrefix(parent.path, "/")
	address.path = path.Join(fromRoot, url)
	if address.path == "." || isWithin(address.path, "..") {
		return Address{}, errors.New("its relative address leads above the server's top folder")
	}
	if strings.IndexAny(address.path, "-:") == 0 {
		return Address{}, errors.New("its address could be mistaken for an option")
	}
	if isRooted {
		address.path = "/" + address.path
	}
	return address, nil
}
